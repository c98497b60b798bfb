"""Checks that an upload is an undamaged dump file.

Searching a megabyte is one step to Python, which no note can interrupt. So a large file is checked
in a child process, which runs this module.
"""

import re
import sys

from daemon.commands.console.background import REFUSED, in_a_process
from daemon.failure import FailureError
from translators.dumps.contents import read_dump
from translators.dumps.wrappings import unwrap

_SMALL = 16_000
_LONGEST_STRETCH = 64_000
"""The most bytes allowed between SysEx marks. No dump has more, and later reads stay quick."""


def checked(upload: bytes) -> bytes:
    """Return an upload's dump without any wrapping, or raise FailureError. Use a thread."""
    return check_here(upload) if len(upload) <= _SMALL else in_a_process(__name__, upload)


def in_plain_words(problem: str) -> str:
    """Reword a dump's problem without its byte offsets, which are of no use on a phone."""
    cause, is_damage = re.subn(r"^offset [^:]*: |(?: from offset \d+)|, with no F7", "", problem)
    return f"it is damaged, so look for another copy ({cause})" if is_damage else problem


def check_here(upload: bytes) -> bytes:
    """Do the work of `checked` in this process, whatever the size."""
    contents = read_dump(upload)
    if contents.problems:
        raise FailureError(in_plain_words(contents.problems[0]))
    if not contents.found:
        raise FailureError("; ".join(["it has no sounds that fivepin knows", *contents.notes[:1]]))
    data = unwrap(upload).data
    has_sysex = data.startswith(b"\xf0", contents.found[0].at)
    longest = max(map(len, re.split(rb"[\xf0\xf7]", data)))
    if has_sysex and longest > _LONGEST_STRETCH:
        raise FailureError(f"it has {longest:,} bytes in a row that are no dump")
    return data


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(check_here(sys.stdin.buffer.read()))
    except FailureError as refusal:
        sys.stdout.buffer.write(str(refusal).encode())
        sys.exit(REFUSED)
