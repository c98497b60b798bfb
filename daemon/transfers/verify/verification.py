"""Runs the trials of `verify` in order, and puts the edit buffer back whatever happens."""

from contextlib import suppress

from daemon.engine.engine import Engine
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from daemon.transfers.backup import TRIES, Blocks, fetch
from daemon.transfers.conversation import Conversation
from daemon.transfers.verify.editor import Progress, TrialEditor
from daemon.transfers.verify.findings import Findings, no_findings
from daemon.transfers.verify.knobs import try_knobs
from daemon.transfers.verify.multi import may_be_playing_a_multi
from daemon.transfers.verify.parameters import ParameterTrial
from daemon.transfers.verify.pause import PauseTrial
from translators.dumps.restoring import reads_back, summary
from translators.instrument.trial import ends_of

_BACKLOG_TIME = 2.0
"""Seconds for the instrument to work off a burst that was cut short, before it is sent a dump."""


class Verification:
    def __init__(self, engine: Engine, device: DeviceView, saved: Blocks) -> None:
        self.editor = TrialEditor(engine, device, Progress())
        self._engine, self._device, self._saved = engine, device, saved
        self._findings = no_findings()
        self._known_before, _ = device.held_values()
        self._sound_before = self.editor.link.sound_revision
        behaviour = device.profile.behaviour
        self._pause = max(device.setup.sysex_gap, behaviour.sysex_gap_ms / 1000)
        self._has_edited = False

    async def run(self, *, knobs: bool) -> Findings:
        try:
            with self.editor:
                await self._try_everything(knobs)
        except FailureError as error:
            if not self._has_edited:
                raise
            self._findings["stopped_because"] = str(error)
        finally:
            if self._has_edited:
                await self._put_back()
        return self._findings

    async def _try_everything(self, knobs: bool) -> None:
        editor, findings = self.editor, self._findings
        await editor.read()
        if _contents(editor.blocks) != _contents(self._saved):
            raise FailureError(f"{self._device.name} has another sound than the one that was saved")
        self._has_edited = True
        if await may_be_playing_a_multi(editor):
            self._has_edited = _contents(editor.blocks) != _contents(self._saved)
            findings["stopped_because"] = (
                f"{self._device.name} ignores a voice edit, so it seems to be playing a multi, "
                "which the trial would alter. Put it in its voice mode, and run verify again."
            )
            return
        await self._rehearse()
        pauses = PauseTrial(editor, findings)
        self._pause = max(self._pause, safe := await pauses.find_a_safe_one())
        with editor.link.pausing(safe):
            await ParameterTrial(editor, findings).run()
            # The bursts are timed against a read of the saved voice, which has a size of its own.
            await editor.load(self._saved.values())
            await editor.read()
            await pauses.shorten()
            if knobs and editor.profile.knobs:
                await editor.load(self._saved.values())
                await try_knobs(editor, findings)

    async def _rehearse(self) -> None:
        """Stop unless the instrument takes a dump, since that is the only way back."""
        editor = self.editor
        named = editor.format.profile.parameters
        name = next(name for name in editor.voice if named[name].values.text_length)
        text = next(end for end in ends_of(named[name]) if end != editor.voice[name])
        await editor.load(block.with_values({name: text}) for block in self._saved.values())
        if (await editor.read())[name] != text:
            raise FailureError(
                f"{self._device.name} takes no dump, so its sound could not be put back. "
                f"Is it protected? {editor.advice()}"
            )

    async def _put_back(self) -> None:
        name, state = self._device.name, self.editor.state
        state.doing, state.done, state.total, state.request = "putting the sound back", 0, None, ""
        device = self._engine.view(name)
        if device is None or device.dump_format is not self.editor.format:
            self._findings["not_back_because"] = f"a reload has changed {name}"
            return
        # A new editor, which neither a cancel nor the fault that ended the first can stop.
        editor = TrialEditor(self._engine, device, state)
        editor.minds_other_edits = False
        try:
            with editor, editor.link.pausing(self._pause):
                if self._findings["stopped_because"]:
                    still_to_come = self.editor.replies_due - editor.now()
                    await editor.rest(max(_BACKLOG_TIME, still_to_come))
                await editor.leave_edit_mode()
                await self._send_until_it_holds(editor, device)
        except FailureError as error:
            self._findings["not_back_because"] = str(error)
            editor.link.doubt(self._saved.values())
            return
        if editor.link.sound_revision != self._sound_before:
            await self._let_the_engine_hear(device)

    async def _send_until_it_holds(self, editor: TrialEditor, device: DeviceView) -> None:
        for _ in range(TRIES):
            wanted = self._with_later_edits(device)
            await editor.load(wanted.values())
            heard = await fetch(editor, wanted, "checking", expected=wanted)
            format_ = editor.format
            wrong = [p for p in wanted if not reads_back(format_, wanted[p], heard[p])]
            if not wrong and wanted == self._with_later_edits(device):
                return
        raise FailureError(f"{summary(wrong or wanted)} does not read back as it was sent")

    def _with_later_edits(self, device: DeviceView) -> Blocks:
        """The saved sound with what knobs and macros have set since, as the engine expects it."""
        if self.editor.link.sound_revision != self._sound_before:
            return self._saved
        known, _ = device.held_values()
        edits = {name: v for name, v in known.items() if v != self._known_before.get(name)}
        return {place: block.with_values(edits) for place, block in self._saved.items()}

    async def _let_the_engine_hear(self, device: DeviceView) -> None:
        """Read the saved sound in the engine's hearing, as it has replaced one chosen meanwhile."""
        conversation = Conversation(self._engine, device.name, self.editor.format, None)
        conversation.link.doubt(self._saved.values())
        with suppress(FailureError), conversation:
            await fetch(conversation, self._saved, "reading")


def _contents(blocks: Blocks) -> dict[object, bytes]:
    return {place: block.data for place, block in blocks.items()}
