"""From bytes in to bytes out. No I/O; time is passed in."""
