"""ALSA, JACK, serial and simulated ports behind one small interface."""
