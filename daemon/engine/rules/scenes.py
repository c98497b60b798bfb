"""Which scene is on, and what entering it sends."""

from collections.abc import Iterable, Mapping

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.instruments.wanted import Keep
from daemon.engine.journal import Journal
from daemon.engine.outputs.holds import Holds
from daemon.rig.model import NEXT_SCENE, PREVIOUS_SCENE, Scene, Setting, Voice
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
        return {
            (each.device, slot) for each in self._scene().settings for slot in each.parameter.slots
        }

    def follow(self, scenes: Mapping[str, Scene]) -> bool:
        """Take a new rig's scenes. Return whether that has put another scene on."""
        before, gone, self._scenes = self._scenes, self.current, scenes
        if gone in scenes:
            return False
        if gone and (renamed := _new_name(gone, before, scenes)):
            self.current = renamed
            self._journal.info(f"scene {gone} is now called {renamed}", scene=renamed)
            return False
        self.current = next(iter(scenes), None)
        if gone and self.current:
            news = f"scene {gone} has left the rig, so {self.current} is entered"
            self._journal.warning(news, scene=self.current)
        return self.current is not None

    def choose(self, name: str) -> bool:
        """Return whether there is such a scene."""
        if name in (NEXT_SCENE, PREVIOUS_SCENE) and self.current:
            names, step = list(self._scenes), 1 if name == NEXT_SCENE else -1
            name = names[(names.index(self.current) + step) % len(names)]
        if name in self._scenes:
            self.current = name
        return name in self._scenes

    def send(self, devices: Iterable[str]) -> None:
        """Give these their parts of the scene. One that is absent gets its part when it comes."""
        parts = self._parts()
        for name in (devices := set(devices)):
            self._instruments[name].wanted.leave_scene()
            self._instruments[name].wanted.scene_part = parts.get(name, ())
        for step in self._scene().in_order():
            if step.device in devices:
                instrument = self._instruments[step.device]
                if isinstance(step, Voice):
                    instrument.load(step)
                else:
                    instrument.set_by_name(step.parameter, step.value, self._holds, Keep.STATE)

    def follow_edited_scene(self) -> None:
        """After a reload, give a changed part of the scene to an instrument that is absent.

        One that is playing is left alone. Its part counts as entered if it only says what the
        instrument is doing already, as it does when the sound has just been kept in the scene.
        """
        parts = self._parts()
        for name, instrument in self._instruments.items():
            part = parts.get(name, ())
            if _contents(part) != _contents(instrument.wanted.scene_part):
                if not instrument.is_reachable:
                    self.send([name])
                elif all(map(instrument.has, part)):
                    instrument.wanted.scene_part = part
                    instrument.wanted.sound_is_set |= name in self._scene().sounds_set

    def _scene(self) -> Scene:
        return self._scenes[self.current] if self.current else Scene("")

    def _parts(self) -> dict[str, tuple[Setting | Voice, ...]]:
        parts: dict[str, tuple[Setting | Voice, ...]] = {}
        for step in self._scene().in_order():
            parts[step.device] = (*parts.get(step.device, ()), step)
        return parts


def _new_name(gone: str, before: Mapping[str, Scene], after: Mapping[str, Scene]) -> str | None:
    """The new scene that sends the same, or else the one that stands in its place."""
    new = [name for name in after if name not in before]
    sent = _contents(before[gone].in_order())
    lost = [name for name in before if name not in after]
    same = [name for name in new if sent and _contents(after[name].in_order()) == sent]
    in_its_place = new[lost.index(gone) :] if len(lost) <= len(new) else []
    return next(iter(same or in_its_place), None)


def _contents(steps: Iterable[Setting | Voice]) -> list[object]:
    """Return what these send, in a form that can be compared from one rig to the next."""
    return [s.blocks if isinstance(s, Voice) else (s.parameter.name, s.value) for s in steps]
