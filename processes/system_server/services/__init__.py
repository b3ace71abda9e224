"""system_server's binder objects. Each checks its caller, takes a step and calls on `wm`."""
