"""`binderlite bench`: launches, IPC, boot and memory, each against a floor from the same run."""
