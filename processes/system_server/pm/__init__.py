"""Packages: what is installed, for whom, what it may do, and where an intent leads."""
