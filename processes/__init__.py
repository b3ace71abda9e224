"""The processes of a device, one folder each, and the host tools that drive them."""
