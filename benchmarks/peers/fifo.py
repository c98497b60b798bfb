"""A first-in, first-out router: every knob move becomes an edit, at once. IN OUT are ttys."""

import os
import sys

source, destination = (os.open(path, os.O_RDWR | os.O_NOCTTY) for path in sys.argv[1:])
with os.fdopen(source, "rb") as incoming:
    while message := incoming.read(3):
        status, number, value = message
        if status == 0xB0:
            operator = 0x56 - 0x10 * (number - 20)
            message = bytes((0xF0, 0x43, 0x10, 0x34, operator, 0, 0, 0x1B, 0, value, 0xF7))
        os.write(destination, message)
