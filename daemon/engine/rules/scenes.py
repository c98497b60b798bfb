"""Which scene is on, and what entering it sends."""

from collections.abc import Mapping

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.journal import Journal
from daemon.engine.outputs.holds import Holds
from daemon.rig.model import NEXT_SCENE, PREVIOUS_SCENE, Scene, Voice
from translators.midi.slots import Slot


class Scenes:
    def __init__(
        self, instruments: Mapping[str, Instrument], holds: Holds, journal: Journal
    ) -> None:
        self.current: str | None = None
        self._scenes: Mapping[str, Scene] = {}
        self._instruments = instruments
        self._holds = holds
        self._journal = journal

    @property
    def slots_set(self) -> set[tuple[str, Slot]]:
        """What the scene gives a value of its own, by device."""
        settings = self._scenes[self.current].settings if self.current else ()
        return {(each.device, slot) for each in settings for slot in each.parameter.slots}

    def follow(self, scenes: Mapping[str, Scene]) -> bool:
        """Take a new rig's scenes. Return whether that has put another scene on."""
        before, gone, self._scenes = self._scenes, self.current, scenes
        if gone in scenes:
            return False
        if gone and (renamed := _new_name(gone, before, scenes)):
            self.current = renamed
            self._journal.info(f"scene {gone} is now called {renamed}")
            return False
        self.current = next(iter(scenes), None)
        if gone and self.current:
            self._journal.warning(f"scene {gone} has left the rig, so {self.current} is entered")
        return self.current is not None

    def choose(self, name: str) -> bool:
        """Return whether there is such a scene."""
        if name in (NEXT_SCENE, PREVIOUS_SCENE) and self.current:
            names, step = list(self._scenes), 1 if name == NEXT_SCENE else -1
            name = names[(names.index(self.current) + step) % len(names)]
        if name in self._scenes:
            self.current = name
        return name in self._scenes

    def send(self, only_to: str | None = None) -> None:
        for step in self._scenes[self.current].in_order() if self.current else ():
            instrument = self._instruments[step.device]
            if only_to in (None, step.device) and instrument.is_reachable:
                if isinstance(step, Voice):
                    instrument.load(step.blocks)
                else:
                    instrument.set_by_name(step.parameter, step.value, self._holds)


def _new_name(gone: str, before: Mapping[str, Scene], after: Mapping[str, Scene]) -> str | None:
    """The new scene that sends the same, or else the one that stands in its place."""
    new = [name for name in after if name not in before]
    sent, lost = _contents(before[gone]), [name for name in before if name not in after]
    same = [name for name in new if sent and _contents(after[name]) == sent]
    in_its_place = new[lost.index(gone) :] if len(lost) <= len(new) else []
    return next(iter(same or in_its_place), None)


def _contents(scene: Scene) -> list[object]:
    return [*((s.device, s.parameter.name, s.value) for s in scene.settings), *scene.voices]
