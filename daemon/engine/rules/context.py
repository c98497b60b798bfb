"""What a rule can see of the running rig, and how it speaks to it."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass

from daemon.engine.events import Announce
from daemon.engine.instruments.instrument import Instrument
from daemon.engine.rules.scenes import Scenes
from translators.instrument.values import Value


@dataclass(frozen=True, slots=True)
class RuleContext:
    scenes: Scenes
    instruments: Mapping[str, Instrument]
    cut_links: Set[tuple[str, str]]
    """Sources and destinations that a loop has parted."""
    value_of: Callable[[str, str], Value | None]
    """By device and name: where a control stands, or what an instrument holds."""
    announce: Announce

    def reachable_from(self, source: str) -> dict[str, Instrument]:
        return {
            name: instrument
            for name, instrument in self.instruments.items()
            if instrument.setup.output and (source, name) not in self.cut_links
        }
