"""The soak: random commands from several clients, while the fleet is killed and stopped."""
