"""What MIDI bytes mean. Pure: no event loop, no clock, no ports."""
