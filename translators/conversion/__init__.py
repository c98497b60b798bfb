"""Turns the voices of one FM instrument into those of another. `voices.py` is the way in."""
