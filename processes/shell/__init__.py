"""The device's commands: one grammar for the CLI, `Device.run`, adb and scenario files."""
