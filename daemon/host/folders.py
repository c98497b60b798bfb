"""Where fivepin keeps a user's files when nothing names a place."""

import os
from pathlib import Path


def user_state_folder() -> Path:
    # Not Path.expanduser, which raises for an account that has no home.
    home = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")  # noqa: PTH111
    return Path(home, "fivepin")
