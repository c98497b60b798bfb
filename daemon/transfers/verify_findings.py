"""What `verify` has found so far, as plain data for any front."""

from dataclasses import dataclass, field


@dataclass
class Findings:
    tried: int = 0
    untried: list[str] = field(default_factory=list)
    disagreements: dict[str, str] = field(default_factory=dict)
    """By the name that the profile has for it."""
    pauses: dict[str, str] = field(default_factory=dict)
    """What each pause came to, in the order tried."""
    knobs: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    rig_keys: dict[str, int] = field(default_factory=dict)
    """What to add to the device in the rig."""
    stopped_because: str | None = None
    not_back_because: str | None = None
