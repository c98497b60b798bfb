"""`fivepin demo`: the real daemon, played by simulated instruments."""
