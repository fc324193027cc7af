"""The `ssp` subcommands. Each has `add_arguments` and `run`, and is imported only when it is called."""
