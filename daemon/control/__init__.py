"""One set of commands, and the fronts that offer it."""
