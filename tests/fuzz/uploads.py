"""A file sent to the console: refused with nothing saved, or saved whole where it belongs."""

from contextlib import suppress

from daemon.commands.console.sound_folder import SoundFolder
from daemon.failure import FailureError
from tests.fuzz.studio import folder
from translators.conversion.loading import playable
from translators.dumps.contents import read_dump
from translators.dumps.restoring import plan_restore
from translators.midi.templates import Unit


def uploads(data):
    """The first line is the file's name."""
    name, _, file = data.partition(b"\n")
    home = folder() / "uploads"
    home.mkdir(exist_ok=True)
    sounds = SoundFolder(home / "rig.toml")
    try:
        saved = sounds.add_upload(name.decode(errors="replace"), file).file
    except FailureError:
        assert not [*home.glob("*/*")]
        return
    try:
        assert [each for each in home.rglob("*") if each.is_file()] == [sounds.path / saved]
        [listing] = sounds.listings()
        assert (listing.file, listing.problem) == (saved, None)
        _check_use(read_dump(file), read_dump(sounds.read(saved)))
    finally:
        (sounds.path / saved).unlink()


def _check_use(sent, saved):
    assert [each.block for each in saved.found] == [each.block for each in sent.found]
    for format_ in {each.format for each in saved.found}:
        messages = []
        with suppress(ValueError):
            blocks = plan_restore(format_, saved, Unit()).blocks
            messages += (format_.write(block, Unit()) for block in format_.in_order(blocks))
        with suppress(ValueError):
            messages += playable(format_, saved, 1).sound.messages(Unit())
        assert all(each[1:-1].isascii() for each in messages)


def seeds(dumps):
    """Real files, and the smallest of them in each wrapping."""
    files = [*dumps]
    for dump in sorted((each for each in dumps if each[0] == 0xF0), key=len)[:4]:
        size = len(dump) - 1
        track = bytes((0, 0xF0, 0x80 | size >> 7, size & 0x7F)) + dump[1:] + b"\0\xff\x2f\0"
        files += [
            b"MThd\0\0\0\6\0\0\0\1\0\x60MTrk" + len(track).to_bytes(4) + track,
            b"FORM\0\0\0\0BODY" + len(dump).to_bytes(4) + dump,
            b"My voice\n" + dump.hex(" ").encode() + b" ; from a forum",
            dump.hex(",").encode("utf-16"),
            b"\0\0" + dump + dump,
        ]
    return ["Flöte 2.syx\n".encode() + each for each in files]
