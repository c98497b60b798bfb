"""The machine that the daemon runs on: logs, systemd, real time, folders and saved state."""
