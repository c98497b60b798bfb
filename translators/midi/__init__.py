"""The MIDI 1.0 protocol and its files, the same for every instrument."""
