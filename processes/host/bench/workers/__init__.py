"""Programs that the benchmark starts. Each answers a line on its input with one figure."""
