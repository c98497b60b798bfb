"""Profiles: an instrument's parameters by name, and their bytes on the wire."""
