"""A program for the installer: `open RIG` turns the console on, and `is-editable RIG` checks it."""

import secrets
import sys
from pathlib import Path

from daemon.commands.console.writing import replace_file
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from daemon.rig.loader import load_rig, parse_rig
from translators.documents.document import MAX_BYTES
from translators.documents.mistakes import MistakesError
from translators.documents.text import decode_text, read_bytes

_FOR_OWNER_AND_GROUP = 0o660


def open_console(path: Path) -> None:
    """Open a rig's console to the whole network, with editing allowed and a new token."""
    draft = Draft(read_bytes(path, MAX_BYTES), str(path))
    token = secrets.token_hex(12)
    draft.update(("web",), {"host": "0.0.0.0", "token": token, "allow_editing": True})
    parse_rig(decode_text(draft.encoded()), path)
    replace_file(path, draft.encoded(), mode=_FOR_OWNER_AND_GROUP)


def is_editable(path: Path) -> bool:
    web = load_rig(path).web
    return bool(web and web.allow_editing)


if __name__ == "__main__":
    errand, rig = sys.argv[1], Path(sys.argv[2])
    try:
        match errand:
            case "open":
                open_console(rig)
            case "is-editable":
                sys.exit(0 if is_editable(rig) else 1)
            case _:
                sys.exit(f'"{errand}" is neither open nor is-editable')
    except (FailureError, MistakesError) as error:
        sys.exit(str(error))
