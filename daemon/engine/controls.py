"""A playing device's controllers, programs, bend and pressure."""

from collections.abc import Sequence

from daemon.engine.journal import Taken
from daemon.engine.mapper import Mapper
from daemon.engine.playing import Selection
from daemon.engine.routing import Outlet, Routing
from translators.midi import messages as midi
from translators.midi.controllers import ChannelState, Words
from translators.midi.slots import BEND_SLOT, CC_SLOTS, NULL_RPN, PRESSURE_SLOT, Slot

_BANK = (midi.BANK_MSB, midi.BANK_LSB)
_NOT_SIMPLY_PASSED = frozenset({
    *_BANK, *midi.PEDALS, *midi.DATA_ENTRY, *midi.PARAMETER_SELECT, *midi.ENDS_NOTES,
    midi.RESET_CONTROLLERS,
})  # fmt: skip


class Controls:
    def __init__(self, mapper: Mapper, routing: Routing) -> None:
        self.routing = routing
        self._mapper = mapper
        self._holds = mapper.holds
        self.forget()

    def forget(self) -> None:
        """After a gap in the stream, an old NRPN selection cannot be trusted."""
        self._channels = [ChannelState() for _ in range(16)]
        self._newly_selected: set[int] = set()
        self._new_bank: set[int] = set()

    def control(self, message: bytes) -> Taken:
        status, number, value = message
        channel = status & 0xF
        words = self._channels[channel].control(number, value, self._mapper.pairs)
        outlets = self.routing.outlets[status << 7 | number]
        taken = self._mapper.take(words)
        if number in _NOT_SIMPLY_PASSED:
            return self._special(message, words, () if taken else outlets) or taken
        if taken:
            return taken
        for destination, to_channel, _ in outlets:
            destination.control(to_channel, number, value)
        return outlets

    def program(self, message: bytes) -> Taken:
        status, number = message
        channel, state = status & 0xF, self._channels[status & 0xF]
        outlets = self.routing.outlets[status << 7]
        bank_is_new = channel in self._new_bank
        self._new_bank.discard(channel)
        self._mapper.program_changed()
        if taken := self._mapper.take(state.program(number)):
            return taken
        for destination, to_channel, _ in outlets:
            bank = state.repeat(to_channel, *_BANK)
            withheld = bank_is_new and destination.is_merged
            needed = withheld or bank != destination.banks.get(to_channel)
            destination.change_program(to_channel, number, bank if needed else b"")
        return outlets

    def bend(self, message: bytes) -> Taken:
        return self._gesture(message[0], BEND_SLOT, message[2] << 7 | message[1])

    def pressure(self, message: bytes) -> Taken:
        return self._gesture(message[0], PRESSURE_SLOT, message[1])

    def _gesture(self, status: int, slot: Slot, word: int) -> Taken:
        outlets = self.routing.outlets[status << 7]
        taken = self._mapper.take([(slot, word)])
        self._move(status & 0xF, slot, word, () if taken else outlets)
        return taken or outlets

    def _move(self, channel: int, slot: Slot, word: int, outlets: Sequence[Outlet]) -> None:
        gestures = [destination.gesture(to, slot) for destination, to, _ in outlets]
        self._holds.move((channel, slot), gestures, word)

    def _special(self, message: bytes, words: Words, outlets: Sequence[Outlet]) -> Taken:
        status, number, value = message
        channel = status & 0xF
        if number in midi.PEDALS:
            self._move(channel, CC_SLOTS[number], value, outlets)
        elif number in midi.DATA_ENTRY:
            return self._enter_data(message, words, outlets)
        elif number in midi.PARAMETER_SELECT:
            return self._select(channel, outlets)
        elif number in _BANK:
            self._select_bank(channel, number, value, outlets)
        else:
            return self._mode_message(channel, number, value, outlets)
        return outlets

    def _select_bank(
        self, channel: int, number: int, value: int, outlets: Sequence[Outlet]
    ) -> None:
        # Where sources merge, it waits to travel with its program change.
        self._new_bank.add(channel)
        for destination, to_channel, _ in outlets:
            if not destination.is_merged:
                destination.control(to_channel, number, value)
                destination.banks[to_channel] = self._channels[channel].repeat(to_channel, *_BANK)

    def _select(self, channel: int, outlets: Sequence[Outlet]) -> Taken:
        """A selection waits for its data, since a map may take that. Only null goes at once."""
        self._newly_selected.add(channel)
        if not self._channels[channel].just_nulled:
            return ()
        outlets = _that_know_nrpns(outlets)
        for destination, to_channel, _ in outlets:
            null = NULL_RPN.selection(to_channel)
            if destination.outbox.has_selection(to_channel):
                destination.outbox.enter_data(destination.lane, null, Selection(null, always=True))
        return outlets

    def _enter_data(self, message: bytes, words: Words, outlets: Sequence[Outlet]) -> Taken:
        status, number, value = message
        channel, state = status & 0xF, self._channels[status & 0xF]
        if not state.selecting:
            return self._data_slider(number, value, outlets)
        always = channel in self._newly_selected
        self._newly_selected.discard(channel)
        if state.selected is None or any(map(self._mapper.listens_to, state.readings())):
            return ()
        outlets = _that_know_nrpns(outlets)
        for destination, to, _ in outlets:
            msb = state.repeat(to, midi.DATA_MSB) if number == midi.DATA_LSB else b""
            selection = Selection(state.selected.selection(to), always, msb)
            data = bytes((midi.CONTROL | to, number, value))
            destination.outbox.enter_data(destination.lane, data, selection)
            destination.note_routed(to, words)
        return outlets

    def _data_slider(self, number: int, value: int, outlets: Sequence[Outlet]) -> Taken:
        """Data entry with nothing selected: a slider, or an NRPN whose start was missed."""
        harmless = _that_know_nrpns(outlets)
        outlets = [each for each in outlets if each in harmless or each.route.controllers]
        for destination, to_channel, _ in outlets:
            if destination.outbox.has_selection(to_channel):
                null = Selection(NULL_RPN.selection(to_channel), always=False)
                data = bytes((midi.CONTROL | to_channel, number, value))
                destination.outbox.enter_data(destination.lane, data, null)
            else:
                destination.control(to_channel, number, value)
        return outlets

    def _mode_message(
        self, channel: int, number: int, value: int, outlets: Sequence[Outlet]
    ) -> Taken:
        if number == midi.RESET_CONTROLLERS:
            for slot in (BEND_SLOT, PRESSURE_SLOT, *(CC_SLOTS[pedal] for pedal in midi.PEDALS)):
                self._holds.rest((channel, slot))
        else:
            self._holds.release_notes(range(channel << 7, channel + 1 << 7))
            self._mapper.release_keys()
        # The message itself follows only where it can do good, and no harm to other players.
        outlets = [
            outlet
            for outlet in outlets
            if outlet.destination.setup.profile.behaviour.all_notes_off
            and not outlet.destination.would_lose_to(number, outlet.channel)
        ]
        for destination, to_channel, _ in outlets:
            destination.control(to_channel, number, value)
        return outlets


def _that_know_nrpns(outlets: Sequence[Outlet]) -> list[Outlet]:
    """On the others, data entry would edit whatever happens to be on the display."""
    return [
        outlet
        for outlet in outlets
        if not outlet.destination.setup.profile.behaviour.data_entry_edits_panel
    ]
