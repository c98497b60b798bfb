"""Knobs that shape whichever voice is loaded: what they move, and to which values."""
