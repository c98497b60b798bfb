"""Some .syx files are no dumps, but a run of parameter changes."""

from collections.abc import Iterable

from translators.dumps.formats import every_format
from translators.instrument.codec import Decoder


def read_edits(messages: Iterable[bytes]) -> dict[str, dict[str, int | str]]:
    """By profile, the values that these messages leave it with."""
    decoders = {format_.name: Decoder(format_.profile) for format_ in every_format()}
    edits: dict[str, dict[str, int | str]] = {}
    for message in messages:
        for profile, decoder in decoders.items():
            for reading in decoder.read(message):
                edits.setdefault(profile, {})[reading.parameter.name] = reading.shown
    return edits
