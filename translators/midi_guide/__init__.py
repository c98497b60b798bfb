"""Makes a profile from a CSV file of the MIDI Guide, github.com/pencilresearch/midi."""
