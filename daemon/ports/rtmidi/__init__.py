"""Ports through python-rtmidi, each in a child process."""
