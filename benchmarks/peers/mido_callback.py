"""The usual Python router on ALSA: mido on python-rtmidi, with a callback."""

import signal

import mido

output = mido.open_output("script out", virtual=True)
source = mido.open_input(
    "script in", virtual=True, callback=lambda m: output.send(m.copy(note=m.note + 12))
)
signal.pause()
