"""Reads, checks and edits rig files."""
