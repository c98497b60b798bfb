"""What the `verify` command answers at each of its steps, as plain data for any front."""

from typing import Literal, TypedDict

PauseOutcome = Literal["keeps up", "falls behind", "loses edits"]


class SavedSound(TypedDict):
    device: str
    title: str
    data: str
    """The dump of the edit buffer, in hex."""


class ProgressReport(TypedDict):
    doing: str
    done: int
    total: int | None
    request: str


class Findings(TypedDict):
    tried: int
    untried: list[str]
    disagreements: dict[str, str]
    """How the instrument differs from its profile, by the parameter, knob or key concerned."""
    pauses: dict[str, PauseOutcome]
    """The outcome of each pause, in the order tried."""
    knobs: dict[str, str]
    notes: list[str]
    rig_keys: dict[str, int]
    """The keys to add to the device in the rig."""
    stopped_because: str | None
    not_back_because: str | None


def no_findings() -> Findings:
    return Findings(
        tried=0,
        untried=[],
        disagreements={},
        pauses={},
        knobs={},
        notes=[],
        rig_keys={},
        stopped_because=None,
        not_back_because=None,
    )
