"""system_server: the package, activity and task managers."""
