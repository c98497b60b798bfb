"""Backups and restores: long conversations with one instrument, while the others play on."""
