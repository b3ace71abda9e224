"""adb's device side."""
