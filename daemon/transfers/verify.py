"""Tries a profile on the instrument itself, and puts the edit buffer back whatever happens."""

from contextlib import suppress

from daemon.engine.engine import Engine
from daemon.engine.views import DeviceView
from daemon.failure import FailureError
from daemon.transfers.backup import TRIES, Blocks, fetch
from daemon.transfers.conversation import Conversation
from daemon.transfers.verify_conversation import PrivateConversation, Progress
from daemon.transfers.verify_findings import Findings
from daemon.transfers.verify_knobs import try_knobs
from daemon.transfers.verify_multi import may_be_playing_a_multi
from daemon.transfers.verify_parameters import ParameterTrial
from daemon.transfers.verify_pause import PauseTrial
from translators.dumps.restoring import reads_back, summary
from translators.instrument.trial import ends_of

_BACKLOG_TIME = 2.0
"""For the instrument to work off a burst that was cut short, before it is sent a dump."""


class Verification:
    def __init__(self, engine: Engine, device: DeviceView, saved: Blocks) -> None:
        self.conversation = PrivateConversation(engine, device, Progress())
        self._engine, self._device, self._saved = engine, device, saved
        self._findings = Findings()
        self._known_before, _ = device.held_values()
        self._sound_before = self.conversation.link.sound_revision
        behaviour = device.profile.behaviour
        self._pause = max(device.setup.sysex_gap, behaviour.sysex_gap_ms / 1000)
        self._has_edited = False

    async def run(self, *, knobs: bool) -> Findings:
        try:
            with self.conversation:
                await self._try_everything(knobs)
        except FailureError as error:
            if not self._has_edited:
                raise
            self._findings.stopped_because = str(error)
        finally:
            if self._has_edited:
                await self._put_back()
        return self._findings

    async def _try_everything(self, knobs: bool) -> None:
        conversation, findings = self.conversation, self._findings
        await conversation.read()
        if _contents(conversation.blocks) != _contents(self._saved):
            raise FailureError(f"{self._device.name} has another sound than the one that was saved")
        self._has_edited = True
        if await may_be_playing_a_multi(conversation):
            self._has_edited = _contents(conversation.blocks) != _contents(self._saved)
            findings.stopped_because = (
                f"{self._device.name} ignores a voice edit, so it seems to be playing a multi, "
                "which the trial would alter. Put it in its voice mode, and run verify again."
            )
            return
        await self._rehearse()
        pauses = PauseTrial(conversation, findings)
        self._pause = max(self._pause, safe := await pauses.find_a_safe_one())
        with conversation.link.pausing(safe):
            await ParameterTrial(conversation, findings).run()
            # The bursts are timed against a read of the saved voice, which has a size of its own.
            await conversation.load(self._saved.values())
            await conversation.read()
            await pauses.shorten()
            if knobs and conversation.profile.knobs:
                await conversation.load(self._saved.values())
                await try_knobs(conversation, findings)

    async def _rehearse(self) -> None:
        """Stop unless the instrument takes a dump, since that is the only way back."""
        conversation = self.conversation
        named = conversation.format.profile.parameters
        name = next(name for name in conversation.voice if named[name].values.text_length)
        text = next(end for end in ends_of(named[name]) if end != conversation.voice[name])
        await conversation.load(block.with_values({name: text}) for block in self._saved.values())
        if (await conversation.read())[name] != text:
            raise FailureError(
                f"{self._device.name} takes no dump, so its sound could not be put back. "
                f"Is it protected? {conversation.advice()}"
            )

    async def _put_back(self) -> None:
        name, state = self._device.name, self.conversation.state
        state.doing, state.done, state.total, state.request = "putting the sound back", 0, None, ""
        device = self._engine.view(name)
        if device is None or device.dump_format is not self.conversation.format:
            self._findings.not_back_because = f"a reload has changed {name}"
            return
        # A new one, which neither a cancel nor the fault that ended the first can stop.
        conversation = PrivateConversation(self._engine, device, state)
        conversation.minds_other_edits = False
        try:
            with conversation, conversation.link.pausing(self._pause):
                if self._findings.stopped_because:
                    still_to_come = self.conversation.replies_due - conversation.now()
                    await conversation.rest(max(_BACKLOG_TIME, still_to_come))
                await conversation.leave_edit_mode()
                await self._send_until_it_holds(conversation, device)
        except FailureError as error:
            self._findings.not_back_because = str(error)
            conversation.link.doubt(self._saved.values())
            return
        if conversation.link.sound_revision != self._sound_before:
            await self._let_the_engine_hear(device)

    async def _send_until_it_holds(
        self, conversation: PrivateConversation, device: DeviceView
    ) -> None:
        for _ in range(TRIES):
            wanted = self._with_later_edits(device)
            await conversation.load(wanted.values())
            heard = await fetch(conversation, wanted, "checking", expected=wanted)
            format_ = conversation.format
            wrong = [p for p in wanted if not reads_back(format_, wanted[p], heard[p])]
            if not wrong and wanted == self._with_later_edits(device):
                return
        raise FailureError(f"{summary(wrong or wanted)} does not read back as it was sent")

    def _with_later_edits(self, device: DeviceView) -> Blocks:
        """What a knob or a macro has set meanwhile stays set, as the engine takes it to be."""
        if self.conversation.link.sound_revision != self._sound_before:
            return self._saved
        known, _ = device.held_values()
        edits = {name: v for name, v in known.items() if v != self._known_before.get(name)}
        return {place: block.with_values(edits) for place, block in self._saved.items()}

    async def _let_the_engine_hear(self, device: DeviceView) -> None:
        """It believes in a sound that was chosen meanwhile, and the saved one has replaced that."""
        conversation = Conversation(self._engine, device.name, self.conversation.format, None)
        conversation.link.doubt(self._saved.values())
        with suppress(FailureError), conversation:
            await fetch(conversation, self._saved, "reading")


def _contents(blocks: Blocks) -> dict[object, bytes]:
    return {place: block.data for place, block in blocks.items()}
