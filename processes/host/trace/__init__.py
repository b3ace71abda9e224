"""Traces: `capture` picks the records, `model` makes spans of them, and the rest draw those."""
