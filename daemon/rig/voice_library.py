"""Reads a device's `voices`: a backup that says what each of its programs holds."""

from pathlib import Path

from translators.documents.document import Document
from translators.documents.mistakes import MistakesError
from translators.dumps.contents import read_dump_file
from translators.dumps.formats import dump_format, format_of
from translators.dumps.model import Block
from translators.dumps.sounds import Sound, by_number, sounds_in
from translators.instrument.profile import Profile


def read_voice_library(
    document: Document, device: str, profile: Profile, path: Path
) -> dict[int, tuple[Block, ...]]:
    format_ = format_of(profile)
    if format_ is None:
        raise ValueError(f"{device} has no voices to read: its profile has no dump_format")
    try:
        contents = read_dump_file(path)
    except MistakesError as error:
        raise ValueError(str(error)) from None
    sounds = sounds_in(contents.items())
    own = [item for item in sounds if item.profile == format_.name]
    if sounds and not own:
        other = dump_format(sounds[0].profile).profile.title
        raise ValueError(f"{path.name} has voices for the {other}, not the {format_.profile.title}")
    stored = by_number([item for item in own if item.slot])
    whole = {slot: item for slot, item in stored.items() if not item.is_damaged}
    if not whole:
        cause = contents.problems[0] if contents.problems else "it has no bank of stored voices"
        raise ValueError(f"{path.name}: {cause}. `fivepin backup {device} FILE` makes one.")
    if contents.problems:
        doubt = f"{path.name}: {contents.problems[0]}. Only its undamaged voices are used."
        document.warnings.append(document.locate(("devices", device, "voices"), doubt))
    return {slot: tuple(format_.in_order(Sound.of(item).blocks)) for slot, item in whole.items()}
