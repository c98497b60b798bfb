"""The engine turns incoming MIDI bytes into outgoing ones. It does no I/O, and is given a clock."""
