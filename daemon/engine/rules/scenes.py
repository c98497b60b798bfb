"""Which scene is on, and what entering it sends."""

from collections.abc import Mapping

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.outputs.holds import Holds
from daemon.rig.model import NEXT_SCENE, PREVIOUS_SCENE, Scene, Voice


class Scenes:
    def __init__(self, instruments: Mapping[str, Instrument], holds: Holds) -> None:
        self.current: str | None = None
        self._scenes: Mapping[str, Scene] = {}
        self._instruments = instruments
        self._holds = holds

    def follow(self, scenes: Mapping[str, Scene]) -> bool:
        """Take a new rig's scenes. Return whether that has put another scene on."""
        self._scenes = scenes
        if self.current in scenes:
            return False
        self.current = next(iter(scenes), None)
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
            if only_to in (None, step.device) and instrument.destination.is_connected:
                if isinstance(step, Voice):
                    instrument.load(step.blocks)
                else:
                    holder = (step.device, step.parameter.slots[:1])
                    instrument.set(step.parameter, step.value, self._holds, holder)
