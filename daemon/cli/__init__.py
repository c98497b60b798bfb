"""The `fivepin` command."""
