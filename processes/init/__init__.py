"""The first process: it owns a home, starts the others and outlives them."""
