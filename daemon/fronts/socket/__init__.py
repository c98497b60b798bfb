"""The command line's front."""
