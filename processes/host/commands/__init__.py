"""The `binderlite` command's own commands. `cli.HOST_COMMANDS` lists them."""
