"""Which CC numbers an instrument's knobs are on: the rig's, until its own settings say others."""

from collections.abc import Mapping

from daemon.engine.instruments.echoes import Echoes
from daemon.engine.instruments.editor import Editor
from daemon.rig.model import DeviceSetup
from translators.instrument.values import Value


class Assignments:
    def __init__(self, editor: Editor, echoes: Echoes) -> None:
        self._editor = editor
        self._echoes = echoes
        self._mapped: tuple[str, ...] = ()
        self._moved: dict[str, int | None] = {}

    def configure(self, before: DeviceSetup, mapped: tuple[str, ...]) -> None:
        self._mapped = mapped
        if self._moved:
            # A reload that changes any CC number is newer than the instrument's last report.
            old, new = _controllers(before), _controllers(self._editor.setup)
            own = (name for name in {*old, *new} if not name.startswith("cc."))
            if any(old.get(name) != new.get(name) for name in own):
                self._moved = {}
        self._apply()

    def read(self, settings: Mapping[str, Value]) -> None:
        format_ = self._editor.format
        assert format_
        self._moved = {}
        for name, usual in _controllers(self._editor.setup).items():
            if (setting := format_.controller_prefix + name) in settings:
                number = format_.profile.find(setting).values.show(settings[setting])
                if number != usual:
                    self._moved[name] = number if isinstance(number, int) and number < 128 else None
        self._apply()

    def _apply(self) -> None:
        setup, format_ = self._editor.setup, self._editor.format
        profile, mapped = setup.profile, setup.mapped_slots
        if self._moved and format_ and format_.controller_prefix:
            profile = profile.with_controllers(self._moved)
            profile.prepare(setup.unit)
            mapped = frozenset(s for name in self._mapped for s in profile.parameters[name].slots)
        self._editor.held.follow(profile, setup.watched)
        self._echoes.watch(mapped)


def _controllers(setup: DeviceSetup) -> dict[str, int]:
    slots = ((slot, p) for slot, named in setup.profile.fields.items() for p in named)
    return {parameter.name: slot.number for slot, parameter in slots if slot.kind == "cc"}
