"""The ways in from outside. They know the commands and the engine's views, and no more."""
