"""Sets each voice parameter and reads it back.

A dump takes as long as many edits, so all are set before each read. Only one that comes back
wrong is tried alone, which tells the culprit from a parameter that another has overwritten.
"""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

from daemon.failure import FailureError
from daemon.transfers.verify.editor import TrialEditor, Voice
from daemon.transfers.verify.findings import Findings
from translators.dumps.model import Block
from translators.instrument.parameter import Parameter, all_hold
from translators.instrument.trial import ends_of, is_voice_edit, values_to_try
from translators.instrument.values import Value

_MOST_TRIED_ALONE = 40
_MOST_TYPES = 64
_MOST_NAMED = 3


class ParameterTrial:
    def __init__(self, editor: TrialEditor, findings: Findings) -> None:
        self._editor, self._findings = editor, findings
        self._profile = profile = editor.profile
        self._kinds = {name for voice in profile.trial.voices for name in voice}
        self._waiting = {n: p for n, p in profile.parameters.items() if profile.trial.allows(p)}
        self._total = len(self._waiting)
        self._tried: set[str] = set()
        self._refused: dict[str, str] = {}
        self._tried_alone = 0
        self._has_obeyed = False

    async def run(self) -> None:
        for kind in self._profile.trial.voices or ({},):
            await self._make_voice(kind)
            await self._try_what_is_in_force()
            await self._try_each_type()
        # A TG77 may refuse four elements outside bank D. Only refusing every kind is a fault.
        for name in self._refused.keys() & self._waiting.keys():
            self._findings["disagreements"][name] = f"does not move: {self._refused[name]}"
        edits = (name for name, each in self._profile.parameters.items() if is_voice_edit(each))
        self._findings["untried"] = [name for name in edits if name not in self._tried]

    async def _make_voice(self, kind: Mapping[str, Value]) -> None:
        editor, named = self._editor, self._profile.parameters
        edits = {name: value for name, value in kind.items() if named[name].is_received}
        if in_dumps := {name: value for name, value in kind.items() if name not in edits}:
            await editor.load(_changed(b, in_dumps) for b in editor.blocks.values())
        await editor.edit(edits)
        before, voice = editor.voice, await editor.read()
        for name, value in kind.items():
            if voice.get(name) != value:
                self._refused[name] = outcome = self._outcome(name, value, voice)
                self._findings["notes"].append(f"{name}: {outcome}, so that kind is not tried")
            elif before.get(name) != value and name in self._waiting:
                self._count([name])

    async def _try_what_is_in_force(self) -> None:
        plain = [p for p in self._in_force() if p.name not in self._profile.deciders]
        before = self._editor.blocks
        wrong: Voice = {}
        tried = values_to_try(plain, self._editor.voice)
        for number, row in enumerate(rows := [*zip_longest(*tried.values())]):
            self._show(len(plain) * number // len(rows))
            wanted = {name: v for name, v in zip(tried, row, strict=True) if v is not None}
            wrong = await self._set(wanted) | wrong
        if plain and not self._has_obeyed:
            name = self._editor.setup.name
            raise FailureError(f"{name} answers, but takes no edit. {self._editor.advice()}")
        await self._examine(wrong, [*before.values()])
        self._count([*tried])

    async def _try_each_type(self) -> None:
        """Try the parameters under each type of an effect, or whatever decides their meaning."""
        deciders = [p for p in self._in_force() if p.name in self._profile.deciders]
        before = self._editor.blocks
        wrong: Voice = {}
        for row in zip_longest(*(each.values.all()[:_MOST_TYPES] for each in deciders)):
            wanted = {p.name: v for p, v in zip(deciders, row, strict=True) if v is not None}
            wrong = await self._set(wanted) | wrong
            await self._try_what_is_in_force()
        await self._examine(wrong, [*before.values()])
        self._count([each.name for each in deciders])

    def _in_force(self) -> list[Parameter]:
        voice = self._editor.voice

        def is_meant(parameter: Parameter) -> bool:
            if parameter.when:
                return all_hold(parameter.when, voice.get)
            return parameter in self._profile.meanings(parameter.slots[0], voice.get)

        waiting = (p for name, p in self._waiting.items() if name not in self._kinds)
        return [each for each in waiting if each.name in voice and is_meant(each)]

    async def _set(self, wanted: Mapping[str, Value]) -> Voice:
        """Set these values, and return the ones that do not read back."""
        editor = self._editor
        if edits := {n: value for n, value in wanted.items() if editor.voice.get(n) != value}:
            await editor.edit(edits)
            self._has_obeyed |= editor.voice != await editor.read()
        return {n: value for n, value in wanted.items() if editor.voice.get(n) != value}

    async def _examine(self, wrong: Voice, sound_voice: Sequence[Block]) -> None:
        """Try each wrong parameter alone on the earlier voice, as another may have limited it."""
        editor = self._editor
        for name, value in wrong.items():
            self._tried_alone += 1
            verdict: str | None = f"did not take {self._shown(name, value)}; not tried alone"
            if self._tried_alone <= _MOST_TRIED_ALONE:
                await editor.load(sound_voice)
                await editor.read()
                verdict = await self._try_alone(self._profile.parameters[name], value)
            if verdict:
                self._findings["disagreements"][name] = verdict
        if wrong:
            await editor.load(sound_voice)
            await editor.read()

    async def _try_alone(self, parameter: Parameter, failed: Value) -> str | None:
        editor, name = self._editor, parameter.name
        start = editor.voice
        values = sorted({failed, *ends_of(parameter)}, key=lambda v: (v == start.get(name), v))
        faults, others, has_moved = [], set(), False
        for value in values:
            await editor.edit({name: value})
            voice = await editor.read()
            has_moved |= voice.get(name) != start.get(name)
            others |= {n for n in voice.keys() & start.keys() if voice[n] != start[n]} - {name}
            if voice.get(name) != value:
                faults.append(self._outcome(name, value, voice))
        if not faults:
            return None
        if others and not has_moved:
            return f"moves {', '.join(sorted(others)[:_MOST_NAMED])} instead"
        return "; ".join(faults) if has_moved else f"does not move: {faults[0]}"

    def _outcome(self, name: str, value: Value, voice: Voice) -> str:
        held = self._shown(name, voice[name]) if name in voice else "no known value"
        return f"set to {self._shown(name, value)}, it holds {held}"

    def _shown(self, name: str, value: Value) -> int | str:
        values = self._profile.parameters[name].values
        is_unnamed = values.is_choice and not values.has(value)
        return f"step {value}" if is_unnamed else values.show(value)

    def _count(self, names: Sequence[str]) -> None:
        for name in names:
            del self._waiting[name]
        self._tried.update(names)
        self._findings["tried"] = len(self._tried)
        self._show(0)

    def _show(self, under_way: int) -> None:
        state = self._editor.state
        state.doing, state.total = "setting and reading back", self._total
        state.done = len(self._tried) + under_way


def _changed(block: Block, values: Mapping[str, Value]) -> Block:
    """The block as another kind of voice, with whatever is then out of range at its lowest."""
    block = block.with_values(values)
    record = block.records()[0]
    held, parameters = record.values(), record.layout.parameters
    astray = (p for n, p in parameters.items() if n not in held or not p.values.has(held[n]))
    return block.with_values({each.name: each.values.low for each in astray})
