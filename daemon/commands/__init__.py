"""One set of commands, for every front."""
