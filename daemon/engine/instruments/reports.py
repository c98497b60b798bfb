"""Handles what an instrument reports of its own sound: its dumps, and edits on its panel."""

from daemon.engine.clock import Clock
from daemon.engine.instruments.assignments import Assignments
from daemon.engine.instruments.delivery import Delivery
from daemon.engine.instruments.editor import is_a_state
from daemon.engine.instruments.recovery import Recovery
from daemon.engine.instruments.requests import Awaited
from daemon.engine.instruments.sync import is_in_force
from daemon.engine.instruments.voice import Likeness, Report, VoiceState
from daemon.engine.instruments.wanted import ValueWish, wishes_from
from daemon.engine.journal import Journal
from daemon.engine.outputs.messages import TRANSIENT_CONTROLLERS
from translators.dumps.model import Block
from translators.instrument.held_values import Origin
from translators.instrument.standard import PROGRAM
from translators.midi.messages import from_hex
from translators.midi.slots import FADER_SLOT, Slot

_PARAMETER_SLOTS = ("cc", "cc14", "nrpn", "nrpn14", "rpn", "sysex", "fader")


class Reports:
    def __init__(
        self,
        delivery: Delivery,
        recovery: Recovery,
        assignments: Assignments,
        clock: Clock,
        journal: Journal,
    ) -> None:
        self._delivery = delivery
        self._editor, self._wanted, self._voice = delivery.editor, delivery.wanted, delivery.voice
        self._sync = delivery.sync
        self._recovery = recovery
        self._assignments = assignments
        self._now = clock.now
        self._journal = journal

    def hear_value(self, slot: Slot, word: int) -> None:
        """Make a value that the player has set on the instrument itself the wanted one."""
        editor, voice = self._editor, self._voice
        is_a_lit_button = slot in editor.setup.lit and slot != FADER_SLOT
        if not editor.setup.output or slot.kind not in _PARAMETER_SLOTS or is_a_lit_button:
            return
        if slot.kind == "cc" and slot.number in TRANSIENT_CONTROLLERS:
            return
        if slot.kind in ("cc14", "fader"):
            fields = editor.held.profile.fields[slot]
            values = ((p, editor.held.get(p.name)) for p in fields)
            wishes = [ValueWish(p, v, self._now()) for p, v in values if v is not None]
        else:
            wishes = wishes_from(slot, word, None, editor.held, self._now())
        for wish in wishes:
            name = wish.parameter.name
            is_ours = wish.goes_with_the_voice or name in voice.shifts or self._wanted.value(name)
            matters = is_ours or (self._wanted.sound_is_set and not wish.is_a_players_wheel)
            if matters and is_a_state(wish.parameter) and self._is_news(wish):
                voice.edit(wish)

    def hear_sysex(self, message: bytes, *, was_asked: bool) -> bool:
        """Read a dump. Return whether it answers the engine's request, and so is not routed."""
        format_, name = self._editor.format, self._editor.setup.name
        if format_ and (answer := format_.answer(message)) and not answer.is_good:
            self._journal.warning(f"{name} {answer.text}", device=name)
        block, requests = self._sync.read(message, "reported"), self._delivery.requests
        awaited = None
        if block:
            awaited = requests.match(block.place, len(message), is_whole=not block.faults)
        is_choice = self._announces_a_voice(message) and not (awaited or was_asked)
        if block and block.faults:
            self._journal.warning(f"{name} sent {block.place}: {block.faults[0].text}", device=name)
        if block and not block.faults:
            for part in filter(is_in_force, block.split()):
                self._take(part, awaited, is_choice=is_choice)
        elif is_choice:
            self._wanted.sound_is_set = False  # its newest voice cannot be sent again
            self._delivery.lose_sight()
        return bool(awaited)

    def take_setting(self, block: Block, origin: Origin) -> None:
        format_, values = self._editor.format, self._sync.values_of([block])
        self._sync.hold_blocks((block,), values, origin)
        self._wanted.drop_values(
            lambda wish: wish.parameter.name in values and not wish.is_a_scenes
        )
        if format_ and block.place in format_.settings:
            self._delivery.requests.has_settings = True
            self._assignments.read(block.records()[0].values())

    def _is_news(self, wish: ValueWish) -> bool:
        """Whether a value is neither what is wanted already, nor the echo of a macro's edit."""
        for name, value in wish.meanings(self._editor.held.profile).items():
            if shift := self._voice.shifts.get(name):
                is_an_echo = self._delivery.has_edited_lately and shift.could_be_ours(value)
                return value != shift.wanted and not is_an_echo
        return wish.value != self._voice.wanted_value(wish.parameter.name)

    def _announces_a_voice(self, message: bytes) -> bool:
        setup = self._editor.setup
        start = setup.profile.behaviour.new_voice_starts_with
        number = f"{setup.unit.device_number & 0xF:x}"
        if not (start and message.startswith(from_hex(start.replace("n", number)))):
            return False
        # The dump may only answer a request, so the edit mode is doubted and not marked as left.
        self._editor.destination.lane.doubt_edit_mode()
        return True

    def _take(self, block: Block, awaited: Awaited | None, *, is_choice: bool) -> None:
        delivery, sync, voice = self._delivery, self._sync, self._voice
        if block.kind.is_setting:
            self.take_setting(block, "reported")
            return
        is_outdated = (
            awaited.is_outdated if awaited else self._editor.destination.lane.has_a_new_sound()
        )
        if is_outdated:
            return
        blocks = sync.gather(block, "reported")
        if not blocks and not (awaited and voice.state is VoiceState.REPORTED):
            return
        blocks = blocks or (block,)  # a part that was asked for again comes after its voice
        newer = set(delivery.patches.unsent)
        if awaited:
            newer |= self._editor.edited_since(awaited.edit_count)
        elif delivery.has_edited_lately and not is_choice:
            newer |= {*voice.edits(), *voice.shifts} & self._editor.held.values.keys()
        report = Report(blocks, sync.values_of(blocks), newer, bool(awaited), is_choice)
        if is_choice and not voice.is_in_doubt:
            delivery.drop_pointless()
        if sync.is_main(block.kind):
            self._take_voice(report)
        else:
            sync.hold_blocks(blocks, report.values, "reported", newer)
            if voice.is_known:
                self._take_panel_edits(report)
        delivery.shaping.show_macros()
        delivery.patches.send_soon()

    def _take_voice(self, report: Report) -> None:
        delivery, voice = self._delivery, self._voice
        likeness, was_in_doubt = voice.judge(report), voice.is_in_doubt
        is_a_surprise = likeness is not Likeness.SAME and voice.state is VoiceState.EXPECTED
        if is_a_surprise and report.is_answer and self._recovery.try_once_more():
            return
        if likeness is Likeness.ANOTHER:
            report = self._make_way_for(report)
        self._sync.hold_blocks(report.blocks, report.values, "reported", report.newer)
        if likeness is Likeness.SAME:
            self._take_panel_edits(report)
            voice.blocks = report.blocks
            voice.settle(VoiceState.REPORTED)
            if was_in_doubt:
                self._recovery.send_difference(self._wanted.values())
            delivery.shaping.resume()
        else:
            voice.take_first_sight(report)
            delivery.shaping.work_out_again()

    def _make_way_for(self, report: Report) -> Report:
        """Make a different voice the wanted one, keeping only edits made since it was doubted."""
        voice, held = self._voice, self._editor.held
        since, had_a_voice = voice.doubted_at, voice.state is not VoiceState.UNKNOWN
        spared = [each for each in voice.replace(by_a_load=False) if each.at >= since]
        self._delivery.want_dump(report.blocks)
        for wish in spared:
            self._wanted.add(wish)
        if spared:
            return report
        held.forget_scopes("voice")
        if had_a_voice or report.is_choice:
            held.forget([PROGRAM.name])
        return report._replace(newer=())

    def _take_panel_edits(self, report: Report) -> None:
        voice, named = self._voice, self._editor.held.profile.parameters
        was_shaped = voice.shifted_away()
        for name, value in voice.panel_edits(report).items():
            if named[name].is_received or self._delivery.patches.can_set(named[name]):
                voice.edit(ValueWish(named[name], value, self._now()))
            else:
                voice.arrived[name] = value
        if was_shaped and not voice.shifted_away():
            # The same voice has been chosen afresh.
            self._wanted.drop_values(lambda wish: wish.is_knob and wish.goes_with_the_voice)
