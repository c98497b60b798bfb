"""Ports on the ALSA sequencer."""
