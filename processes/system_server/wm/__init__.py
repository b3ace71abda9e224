"""Tasks and activities. `manager.py` lists the parts; `start/` decides where a start lands."""
