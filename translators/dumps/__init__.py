"""Bulk dumps: the formats of the instruments, and the files that people keep them in."""
