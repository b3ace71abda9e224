"""The preloaded process that system_server and every app are forked from."""
