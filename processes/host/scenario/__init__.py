"""Scenario files: read them, run them, judge their expectations, and report."""
