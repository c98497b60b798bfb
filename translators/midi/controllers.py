"""Values that are sent as several controllers: NRPNs, RPNs, 14-bit pairs and banks."""

from collections.abc import Iterable, Mapping, Sequence

from translators.midi import messages as midi
from translators.midi.slots import (
    BANK_AND_PROGRAM_SLOT,
    BANK_SLOT,
    CC_SLOTS,
    NULL_RPN,
    PROGRAM_SLOT,
    Slot,
)

Words = list[tuple[Slot, int]]

_REMEMBERED = 1024  # NRPN values a channel, for increment and decrement


class ChannelState:
    """The controller values and the NRPN or RPN selection that one source has sent on a channel."""

    def __init__(self) -> None:
        self.selected: Slot | None = None
        """The NRPN or RPN that data entry now addresses."""
        self.selecting = False
        """Whether data entry belongs to an NRPN or RPN, even a null or half-selected one."""
        self.just_nulled = False
        """Whether the latest of CC 98 to 101 completed the null selection (127, 127)."""
        self._last: list[int | None] = [None] * 128
        self._words: dict[Slot, int] = {}

    def control(
        self,
        number: int,
        value: int,
        pairs: Mapping[int, Sequence[Slot]],
        *,
        lsb_first: bool = False,
        selects: bool = True,
    ) -> Words:
        """Take in one control change, and return each slot that it sets, with its new word.

        `pairs` lists, by controller number, the 14-bit pairs to report. If `selects` is false, CC
        98 to 101 are ordinary controllers and select no NRPN or RPN.
        """
        self._last[number] = value
        if number in midi.PARAMETER_SELECT and selects:
            self._select(registered=number >= midi.RPN_LSB)
        elif number == midi.RESET_CONTROLLERS:
            self._last[midi.NRPN_LSB : midi.RPN_MSB + 1] = [None] * 4
            self.selected, self.selecting = None, False
        elif number in midi.DATA_ENTRY and self.selecting:
            return (
                self._enter_data(self.selected, number, value, lsb_first) if self.selected else []
            )
        words = [(CC_SLOTS[number], value)]
        if number == midi.BANK_LSB:
            words.append((BANK_SLOT, (self._last[midi.BANK_MSB] or 0) << 7 | value))
        for pair in pairs.get(number, ()):
            msb = pair.number >> 7
            if not lsb_first:  # an MSB clears its LSB, which the sender may leave out
                word = value << 7 if number == msb else (self._last[msb] or 0) << 7 | value
                words.append((pair, word))
            elif number == msb:
                words.append((pair, value << 7 | (self._last[pair.number & 0x7F] or 0)))
        return words

    def program(self, number: int) -> Words:
        words = [(PROGRAM_SLOT, number)]
        msb, lsb = self._last[midi.BANK_MSB], self._last[midi.BANK_LSB]
        if msb is not None or lsb is not None:
            bank = (msb or 0) << 7 | (lsb or 0)
            words.append((BANK_AND_PROGRAM_SLOT, bank << 7 | number))
        return words

    def readings(self) -> list[Slot]:
        """Return the slots of the selected parameter. An NRPN has two: a 7-bit and a 14-bit one."""
        if self.selected is None:
            return []
        if self.selected.kind == "nrpn":
            return [self.selected, Slot("nrpn14", self.selected.number)]
        return [self.selected]

    def repeat(self, channel: int, *numbers: int) -> bytes:
        """Return control changes on `channel` that repeat the last values of these controllers."""
        return b"".join(
            bytes((midi.CONTROL | channel, number, value))
            for number in numbers
            if (value := self._last[number]) is not None
        )

    def _select(self, *, registered: bool) -> None:
        msb_number = midi.RPN_MSB if registered else midi.NRPN_MSB
        msb, lsb = self._last[msb_number], self._last[msb_number - 1]
        self.selecting = True
        self.selected = self._last[midi.DATA_MSB] = None
        number = None if msb is None or lsb is None else msb << 7 | lsb
        self.just_nulled = number == NULL_RPN.number and not self.just_nulled
        if number is not None and number != NULL_RPN.number:
            self.selected = Slot("rpn" if registered else "nrpn", number)

    def _enter_data(self, selected: Slot, number: int, value: int, lsb_first: bool) -> Words:
        words: Words = []
        low = (self._last[midi.DATA_LSB] or 0) if lsb_first else 0
        for slot in self.readings():
            fine = slot is not selected
            before = self._words.get(slot)
            if number == midi.DATA_MSB:
                word = value << 7 | low if fine else value
            elif number == midi.DATA_LSB:
                if not fine or lsb_first:
                    continue
                word = (before or 0) & 0x3F80 | value
            elif before is None:
                continue  # a step from an unknown value leads to an unknown value
            else:
                step = 1 if number == midi.INCREMENT else -1
                word = min(max(before + step, 0), (1 << slot.bits) - 1)
            words.append((slot, word))
        self._words.update(words)
        while len(self._words) > _REMEMBERED:
            del self._words[next(iter(self._words))]
        return words


def pairs_by_controller(slots: Iterable[Slot]) -> dict[int, list[Slot]]:
    pairs: dict[int, list[Slot]] = {}
    for slot in slots:
        if slot.kind == "cc14":
            for number in divmod(slot.number, 128):
                pairs.setdefault(number, []).append(slot)
    return pairs
