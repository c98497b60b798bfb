"""Finds how short the pause between edits can be, by rewriting the voice's name.

Only the last value of a parameter can be read back, but a name has a place for each letter. So a
burst repeats the first letter, and sets each of the others once: a letter that is missing is a lost
message. A buffer hides for a while that edits come too fast, so a late reply counts too.
"""

from math import ceil

from daemon.transfers.verify.editor import TrialEditor
from daemon.transfers.verify.findings import Findings, PauseOutcome
from translators.instrument.parameter import Parameter
from translators.instrument.trial import LETTERS, ends_of

_BURST = 80
_STRIDES = (9, 2)
"""How far apart the letters are: over the whole burst, and then close together at its end."""
_LATE = 0.06
_QUIET = 0.2
_SHORTER = 0.75
_SLOW_MS, _SLOWEST_MS = 100, 400
_MARGIN_OVER_FALLING_BEHIND, _MARGIN_OVER_LOSS = 1.25, 1.5


class PauseTrial:
    def __init__(self, editor: TrialEditor, findings: Findings) -> None:
        self._editor, self._findings = editor, findings
        self._rigs_ms = round(editor.setup.sysex_gap * 1000)
        self._outcomes: dict[int, PauseOutcome] = {}
        self._name: Parameter | None = None
        self._reply_time = 0.0

    async def find_a_safe_one(self) -> float:
        """Return the rig's pause in seconds, or a longer one if the instrument needs that."""
        pause = self._rigs_ms
        if await self._find_the_name():
            while await self._try(pause) != "keeps up" and pause < _SLOWEST_MS:
                pause = max(2 * pause, 5)
        if self._outcomes.get(self._rigs_ms) == "loses edits":
            self._findings["disagreements"]["sysex_gap_ms"] = (
                f"edits are lost at {self._rigs_ms} ms"
            )
        return pause / 1000

    async def shorten(self) -> None:
        if not self._pauses_that("keeps up"):
            return
        pause, lossy = min(self._pauses_that("keeps up")), self._pauses_that("loses edits")
        while (pause := min(int(pause * _SHORTER), pause - 1)) > max(lossy, default=-1):
            if await self._try(pause) == "loses edits":
                break
        first_loss = max(self._pauses_that("loses edits"), default=-1)
        steady = min((p for p in self._pauses_that("keeps up") if p > first_loss), default=None)
        if steady is None:
            self._findings["notes"].append(
                "edits are lost whatever the pause; is a cable at fault?"
            )
            return
        lossless = min(each for each in self._outcomes if each > first_loss)
        margins = (steady * _MARGIN_OVER_FALLING_BEHIND, lossless * _MARGIN_OVER_LOSS, steady + 1)
        self._findings["rig_keys"]["sysex_gap_ms"] = ceil(max(margins))
        if first_loss >= 0:
            self._judge_buffer(steady, first_loss)

    async def _find_the_name(self) -> bool:
        editor, profile = self._editor, self._editor.profile
        texts = (p for p in profile.parameters.values() if p.values.text_length > 1)
        name = next((p for p in texts if p.name in editor.voice and p.is_received), None)
        if name is None or not profile.trial.allows(name):
            self._findings["notes"].append(
                "the pause is not measured: no SysEx sets the voice's name"
            )
            return False
        text = next(end for end in ends_of(name) if end != editor.voice[name.name])
        with editor.link.pausing(max(self._rigs_ms, _SLOW_MS) / 1000):
            await editor.edit({name.name: text})
        self._name = name
        self._reply_time = min([await self._time_a_reply(after=_QUIET) for _ in range(2)])
        if editor.voice[name.name] != text:
            self._findings["notes"].append(
                f"the pause is not measured, since {name.name} is not taken"
            )
        return editor.voice[name.name] == text

    async def _try(self, pause_ms: int) -> PauseOutcome:
        state = self._editor.state
        state.doing, state.done, state.total = f"trying a pause of {pause_ms} ms", 0, len(_STRIDES)
        outcome: PauseOutcome = "keeps up"
        for stride in _STRIDES:
            is_whole, delay = await self._burst(pause_ms / 1000, stride)
            state.done += 1
            # The answer to a repeated request may be still to come, too.
            await self._editor.rest(_QUIET + max(delay, 0))
            if not is_whole:
                outcome = "loses edits"
                break
            outcome = "falls behind" if delay > _LATE else outcome
        self._outcomes[pause_ms] = self._findings["pauses"][f"{pause_ms} ms"] = outcome
        return outcome

    async def _burst(self, pause: float, stride: int) -> tuple[bool, float]:
        """Send a burst, and return whether every letter arrived and how late the reply was."""
        editor, name = self._editor, self._name
        assert name
        held = str(editor.voice[name.name]).ljust(len(name.slots))
        text = "".join(LETTERS[(LETTERS.find(letter) + 1) % len(LETTERS)] for letter in held)
        turns = range(_BURST - 1, 0, -stride)
        letter_at = dict(zip(turns, range(1, len(text)), strict=False))
        letters = [letter_at.get(turn, 0) for turn in range(_BURST)]
        steps = [editor.step(name, name.slots[at], ord(text[at])) for at in letters]
        with editor.link.pausing(pause):
            await editor.send(steps)
        delay = await self._time_a_reply(after=0) - pause - self._reply_time
        held = str(editor.voice[name.name]).ljust(len(text))
        return all(held[at] == text[at] for at in letters), delay

    async def _time_a_reply(self, after: float) -> float:
        editor = self._editor
        assert self._name
        await editor.rest(after)
        blocks = editor.blocks.values()
        places = [b.place for b in blocks if self._name.name in b.records()[0].layout.parameters]
        asked_at = editor.now()
        await editor.read(places)
        return editor.now() - asked_at

    def _judge_buffer(self, steady_ms: int, lossy_ms: int) -> None:
        """Note a disagreement if edits were lost with less waiting than `receive_buffer` holds.

        The pause at which the instrument keeps up limits how long an edit takes it, and so how
        many bytes can have been waiting at the pause that lost some.
        """
        editor, name = self._editor, self._name
        assert name
        size, rate = (
            len(editor.step(name, name.slots[0], 0).data),
            editor.setup.wire_rate,
        )
        on_the_wire = size / rate if rate else 0
        edit_time = steady_ms / 1000 + on_the_wire + _LATE / _BURST
        waiting = ceil(_BURST * (1 - (lossy_ms / 1000 + on_the_wire) / edit_time) + 2) * size
        if waiting < (promised := editor.profile.behaviour.receive_buffer):
            self._findings["disagreements"]["receive_buffer"] = (
                f"edits are lost with at most {waiting} bytes waiting; the profile says {promised}"
            )

    def _pauses_that(self, outcome: PauseOutcome) -> list[int]:
        return [pause for pause, each in self._outcomes.items() if each == outcome]
