"""The console: one page, and a WebSocket that carries the commands."""
