"""Backup, restore and verify: long conversations with one instrument, while the others play on."""
