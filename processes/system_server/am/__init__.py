"""Processes: starting them, talking to them, ranking them and outliving them."""
