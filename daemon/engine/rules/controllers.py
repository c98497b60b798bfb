"""Sends one source's controllers, programs, bend and pressure down its routes."""

from collections.abc import Sequence

from daemon.engine.instruments.instrument import Instrument
from daemon.engine.outputs.holds import Holds
from daemon.engine.outputs.lane import Selection
from daemon.engine.outputs.messages import BANK_SELECT, SPRUNG
from daemon.engine.rules.routing import Outlet, Routing
from translators.midi import messages as midi
from translators.midi.controllers import ChannelState, Words
from translators.midi.slots import BEND_SLOT, CC_SLOTS, NULL_RPN, PRESSURE_SLOT, Slot

_NOT_SIMPLY_PASSED = frozenset({
    *BANK_SELECT, *midi.PEDALS, *midi.DATA_ENTRY, *midi.PARAMETER_SELECT, *midi.ENDS_NOTES,
    midi.RESET_CONTROLLERS,
})  # fmt: skip


class ControllerRouter:
    """Routes controllers. It also sees those that maps take, which may end a routed hold."""

    def __init__(self, holds: Holds, routing: Routing) -> None:
        self._holds = holds
        self._routing = routing
        self._newly_selected: set[int] = set()
        self._new_bank: set[int] = set()

    def follow(self, routing: Routing) -> None:
        self._routing = routing

    def forget(self) -> None:
        self._newly_selected.clear()
        self._new_bank.clear()

    def control(
        self, message: bytes, state: ChannelState, words: Words, *, is_taken: bool
    ) -> Sequence[Outlet]:
        status, number, value = message
        outlets = () if is_taken else self._routing.outlets[status << 7 | number]
        if number in _NOT_SIMPLY_PASSED:
            return self._special(message, state, words, outlets)
        for instrument, to_channel, _ in outlets:
            instrument.control(to_channel, number, value)
        return outlets

    def program(self, message: bytes, state: ChannelState, *, is_taken: bool) -> Sequence[Outlet]:
        status, number = message
        outlets = () if is_taken else self._routing.outlets[status << 7]
        bank_is_new = status & 0xF in self._new_bank
        self._new_bank.discard(status & 0xF)
        for instrument, to_channel, _ in outlets:
            bank, destination = state.repeat(to_channel, *BANK_SELECT), instrument.destination
            was_withheld = bank_is_new and self._withholds_bank(instrument)
            is_needed = was_withheld or not destination.has_controls(bank)
            instrument.change_program(to_channel, number, bank if is_needed else b"")
        return outlets

    def bend(self, message: bytes, *, is_taken: bool = False) -> Sequence[Outlet]:
        outlets = () if is_taken else self._routing.outlets[message[0] << 7]
        return self._move(message[0] & 0xF, BEND_SLOT, message[2] << 7 | message[1], outlets)

    def pressure(self, message: bytes, *, is_taken: bool = False) -> Sequence[Outlet]:
        outlets = () if is_taken else self._routing.outlets[message[0] << 7]
        return self._move(message[0] & 0xF, PRESSURE_SLOT, message[1], outlets)

    def _move(
        self, channel: int, slot: Slot, word: int, outlets: Sequence[Outlet]
    ) -> Sequence[Outlet]:
        gestures = [instrument.destination.gesture(to, slot) for instrument, to, _ in outlets]
        self._holds.move((channel, slot), gestures, word)
        return outlets

    def _special(
        self, message: bytes, state: ChannelState, words: Words, outlets: Sequence[Outlet]
    ) -> Sequence[Outlet]:
        status, number, value = message
        channel = status & 0xF
        if number in midi.PEDALS:
            return self._move(channel, CC_SLOTS[number], value, outlets)
        if number in midi.DATA_ENTRY:
            return self._enter_data(message, state, words, outlets)
        if number in midi.PARAMETER_SELECT:
            if not state.selecting:  # its source has no NRPNs, and this is a knob
                return self._data_slider(number, value, outlets)
            return self._select(channel, state, outlets)
        if number in BANK_SELECT:
            return self._select_bank(message, outlets)
        return self._mode_message(channel, number, value, outlets)

    def _select_bank(self, message: bytes, outlets: Sequence[Outlet]) -> Sequence[Outlet]:
        self._new_bank.add(message[0] & 0xF)
        for instrument, to_channel, route in outlets:
            if "program" not in route.types or not self._withholds_bank(instrument):
                instrument.control(to_channel, message[1], message[2])
        return outlets

    def _withholds_bank(self, instrument: Instrument) -> bool:
        """Whether a bank select waits for its program change, so nothing comes between."""
        return self._routing.withholds_banks or instrument.destination.is_merged

    def _select(
        self, channel: int, state: ChannelState, outlets: Sequence[Outlet]
    ) -> Sequence[Outlet]:
        """Hold an NRPN or RPN selection for its data, which a map may take. Pass null on."""
        self._newly_selected.add(channel)
        if not state.just_nulled:
            return ()
        outlets = _that_know_nrpns(outlets)
        for instrument, to_channel, _ in outlets:
            null = NULL_RPN.selection(to_channel)
            if instrument.destination.outbox.has_selection(to_channel):
                instrument.destination.enter_data(null, Selection(null, always=True))
        return outlets

    def _enter_data(
        self, message: bytes, state: ChannelState, words: Words, outlets: Sequence[Outlet]
    ) -> Sequence[Outlet]:
        status, number, value = message
        if not state.selecting:
            return self._data_slider(number, value, outlets)
        always = status & 0xF in self._newly_selected
        self._newly_selected.discard(status & 0xF)
        if state.selected is None:
            return ()
        outlets = _that_know_nrpns(outlets)
        for instrument, to, _ in outlets:
            msb = state.repeat(to, midi.DATA_MSB) if number == midi.DATA_LSB else b""
            selection = Selection(state.selected.selection(to), always, msb)
            instrument.destination.enter_data(bytes((midi.CONTROL | to, number, value)), selection)
            instrument.note_routed(to, words)
        return outlets

    def _data_slider(self, number: int, value: int, outlets: Sequence[Outlet]) -> Sequence[Outlet]:
        """Route a data entry with no selection: a slider, or an NRPN whose start was lost."""
        harmless = _that_know_nrpns(outlets)
        outlets = [each for each in outlets if each in harmless or each.route.controllers]
        for instrument, to_channel, _ in outlets:
            if instrument.destination.outbox.has_selection(to_channel):
                null = Selection(NULL_RPN.selection(to_channel), always=False)
                data = bytes((midi.CONTROL | to_channel, number, value))
                instrument.destination.enter_data(data, null)
            else:
                instrument.control(to_channel, number, value)
        return outlets

    def _mode_message(
        self, channel: int, number: int, value: int, outlets: Sequence[Outlet]
    ) -> Sequence[Outlet]:
        if number == midi.RESET_CONTROLLERS:
            for slot in SPRUNG:
                self._holds.rest((channel, slot))
        else:
            self._holds.release_notes(range(channel << 7, channel + 1 << 7))
        # The message itself follows only where it can do good, and no harm to other players.
        outlets = [
            outlet
            for outlet in outlets
            if outlet.instrument.setup.profile.behaviour.all_notes_off
            and not outlet.instrument.destination.would_lose_to(number, outlet.channel)
        ]
        for instrument, to_channel, _ in outlets:
            instrument.control(to_channel, number, value)
        return outlets


def _that_know_nrpns(outlets: Sequence[Outlet]) -> list[Outlet]:
    """Leave out the instruments on which data entry edits whatever is on the display."""
    return [
        outlet
        for outlet in outlets
        if not outlet.instrument.setup.profile.behaviour.data_entry_edits_panel
    ]
