"""Bytes that wait for an idle wire: an edit, a press, a request or a dump."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Literal

Outcome = Literal["sent", "cancelled", "dropped"]

Purpose = Literal["edit", "load", "request", "setting", "fixed"]
"""Another sound makes an edit of the voice, a load and a request pointless, but not a setting.

What is fixed is never dropped, and nothing is dropped or merged across it, since it may act on all
that came before: a button, a memory write, a transfer, or a SysEx that fivepin does not know.
"""


@dataclass(slots=True, eq=False)
class Step:
    data: bytes
    purpose: Purpose = "fixed"
    key: Hashable | None = None
    """Of the waiting steps with one key, only the latest is sent."""
    needs_edit_mode: bool = False
    is_button: bool = False
    is_dump: bool = False
    waits_for_silence: bool = False
    pause: float = 0
    """Silence owed to the instrument afterwards, if longer than its usual gap."""
    reply_time: float = 0
    """As `pause`, but it ends as soon as the reply has come."""
    since: float = 0
    sent: int = 0
    on_done: Callable[[Outcome], None] | None = None
