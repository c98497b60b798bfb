"""Reads .syx files that hold a run of parameter changes instead of a dump."""

from collections.abc import Iterable

from translators.dumps.formats import every_format
from translators.instrument.codec import Decoder


def read_edits(messages: Iterable[bytes]) -> dict[str, dict[str, int | str]]:
    """Return the last value that these messages give each parameter, by profile."""
    decoders = {format_.name: Decoder(format_.profile) for format_ in every_format()}
    edits: dict[str, dict[str, int | str]] = {}
    for message in messages:
        for profile, decoder in decoders.items():
            for reading in decoder.read(message):
                edits.setdefault(profile, {})[reading.parameter.name] = reading.shown
    return edits
