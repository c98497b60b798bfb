"""Where a row's parameter is on the wire: a controller, a pair of them, an NRPN."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from typing import NamedTuple

from translators.midi import messages as midi
from translators.midi_guide.sheet import Row
from translators.midi_guide.usage import read_usage

_SEVEN_BITS = 127
_FOURTEEN_BITS = 16383
_MOST_PARTNERS = 8  # no instrument pairs one controller with more than a few others


class SmallNrpn(StrEnum):
    """The controller that carries an NRPN value of up to 127. No column says which."""

    CC6 = "cc6"
    CC38 = "cc38"


class Span(NamedTuple):
    low: int
    high: int
    default: int | None


class Place(NamedTuple):
    key: str
    """The profile's key for it: cc, cc14, nrpn or nrpn14."""
    numbers: tuple[int, ...]
    span: Span
    shift: int = 0
    guesses: tuple[str, ...] = ()


class PlaceReader:
    """Reads a row in the light of the whole file, which decides what some numbers mean."""

    def __init__(self, rows: Sequence[Row], small_nrpn: SmallNrpn) -> None:
        self._small_nrpn = small_nrpn
        self._has_nrpns = False
        partners: defaultdict[int | None, set[int | None]] = defaultdict(set)
        for row in rows:
            with suppress(ValueError):
                partners[row.number("cc_msb", 127)].add(row.number("cc_lsb", 127))
                self._has_nrpns |= row.number("nrpn_lsb", 127) is not None
        self._not_pairs = {msb for msb, lsbs in partners.items() if len(lsbs) > _MOST_PARTNERS}

    def controller(self, row: Row) -> Place | None:
        msb, lsb = row.number("cc_msb", 127), row.number("cc_lsb", 127)
        if msb is None:
            if lsb is not None:
                raise ValueError("it has a cc_lsb but no cc_msb")
            return None
        if lsb is None:
            self._check_free(msb)
            return Place("cc", (msb,), _span(row, "cc", _SEVEN_BITS, _SEVEN_BITS))
        if msb in self._not_pairs:
            place = self._nrpn_place((msb, lsb), _span(row, "cc", _FOURTEEN_BITS, _SEVEN_BITS))
            guess = f"CC {msb} has too many partners for a pair, so they are read as NRPN numbers"
            return place._replace(guesses=(guess, *place.guesses))
        if msb == lsb:
            raise ValueError(f"CC {msb} cannot be both halves of a pair")
        self._check_free(msb)
        self._check_free(lsb)
        span = _span(row, "cc", _FOURTEEN_BITS, _FOURTEEN_BITS)
        # MIDI makes the first controller the coarse one, so a short value fills it first.
        shift = 14 - max(span.high.bit_length(), 7)
        guess = "a value of under 14 bits is taken to fill the top of its pair"
        return Place("cc14", (msb, lsb), span, shift, (guess,) if shift else ())

    def nrpn(self, row: Row) -> Place | None:
        msb, lsb = row.number("nrpn_msb", 127), row.number("nrpn_lsb", 127)
        if msb is None and lsb is None:
            return None
        if msb is None or lsb is None:
            raise ValueError("it has only one of nrpn_msb and nrpn_lsb")
        span = _span(row, "nrpn", _FOURTEEN_BITS, _SEVEN_BITS)
        if _counts_in_coarse_steps(row, span):
            default = None if span.default is None else span.default >> 7
            return Place("nrpn", (msb, lsb), Span(span.low >> 7, span.high >> 7, default))
        return self._nrpn_place((msb, lsb), span)

    def _nrpn_place(self, numbers: tuple[int, int], span: Span) -> Place:
        if span.high > _SEVEN_BITS:
            return Place("nrpn14", numbers, span)
        if self._small_nrpn is SmallNrpn.CC38:
            return Place("nrpn14", numbers, span)
        guess = "an NRPN value of up to 127 is taken to go in CC 6; if not, use --small-nrpn cc38"
        return Place("nrpn", numbers, span, guesses=(guess,))

    def _check_free(self, number: int) -> None:
        if number >= midi.ALL_SOUND_OFF:
            raise ValueError(f"CC {number} is a channel mode message, not a parameter")
        if number in midi.PARAMETER_SELECT:
            raise ValueError(f"CC {number} selects an NRPN or RPN")
        if number in midi.DATA_ENTRY and self._has_nrpns:
            raise ValueError(f"CC {number} is data entry for this instrument's NRPNs")


def _span(row: Row, kind: str, most: int, usual: int) -> Span:
    low = row.number(f"{kind}_min_value", most) or 0
    high = row.number(f"{kind}_max_value", most)
    high = usual if high is None else high
    if low > high:
        raise ValueError(f"its range runs downward, from {low} to {high}")
    default = None
    with suppress(ValueError):  # a parameter works without one
        default = row.number(f"{kind}_default_value", high)
    return Span(low, high, default if default is not None and default >= low else None)


def _counts_in_coarse_steps(row: Row, span: Span) -> bool:
    """Some files give 384 as the maximum of four choices, which are 0 to 3 in CC 6."""
    if not span.high or span.high % 128 or span.low % 128:
        return False
    last = max((setting.last for setting in read_usage(row.text("usage"))), default=0)
    return last == span.high >> 7 or "usage is for msb" in row.text("notes").lower()
