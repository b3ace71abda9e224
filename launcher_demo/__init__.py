"""The launcher and the demo apps: each folder is a manifest and its Python classes."""
