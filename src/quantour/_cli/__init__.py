"""The `quantour` command: arguments in, text out. Heavy imports wait until a command runs."""
