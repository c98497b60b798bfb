"""A message that waits for an idle wire: an edit, a remote button press, a request or a dump."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal

Outcome = Literal["sent", "cancelled", "dropped"]

Purpose = Literal["edit", "load", "request", "setting", "fixed"]
"""What a step is for. An edit changes the voice, a load replaces it, and a setting outlasts it.

So a program change or a load drops the waiting edits, loads and requests, but not the settings.

A fixed step keeps its place. It is never dropped, and nothing is dropped or merged across it,
since it may act on all that came before: a button, a memory write, a transfer, or unknown SysEx.
"""


@dataclass(slots=True, eq=False)
class Step:
    data: bytes
    purpose: Purpose = "fixed"
    key: Hashable | None = None
    """What the step sets. Of the waiting steps with the same key, only the latest is sent."""
    needs_edit_mode: bool = False
    is_button: bool = False
    is_dump: bool = False
    waits_for_silence: bool = False
    pause: float = 0
    """The seconds without a byte that the instrument needs afterwards, if over its usual gap."""
    reply_time: float = 0
    """The seconds to wait afterwards for a reply. The wait ends as soon as the reply comes."""
    since: float = 0
    """When the step was queued."""
    sent: int = 0
    """How many of its bytes have gone."""
    on_done: Callable[[Outcome], None] | None = None
