"""Works out how a MIDI Guide row's parameter is sent: as a CC, a 14-bit pair or an NRPN."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from typing import NamedTuple, assert_never

from translators.midi import messages as midi
from translators.midi_guide.sheet import Row
from translators.midi_guide.usage import read_usage

_SEVEN_BITS = 127
_FOURTEEN_BITS = 16383
_MOST_PARTNERS = 8  # no instrument pairs one controller with more than a few others
_LSB_OFFSET = 32
_SOUND_CONTROLLERS = range(70, 80)
_SMALL_NRPN = "an NRPN value of up to 127 is taken to go in"
_IN_CC6 = f"{_SMALL_NRPN} CC 6; if not, use --small-nrpn cc38"
_names_a_selector = re.compile(r"\bn?rpn|registered param", re.IGNORECASE).search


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
    """The profile key that gives this address: cc, cc14, nrpn or nrpn14."""
    numbers: tuple[int, ...]
    span: Span
    shift: int = 0
    guesses: tuple[str, ...] = ()
    """Assumptions that many rows share, and that are therefore reported once for the file."""
    doubt: str = ""
    """A warning about this row alone."""


class PlaceReader:
    """Reads a row's CC and NRPN numbers, whose meaning can depend on the file's other rows."""

    def __init__(self, rows: Sequence[Row], small_nrpn: SmallNrpn | None = None) -> None:
        self._small_nrpn, guess = _guess_small_nrpn(rows)
        self._small_nrpn_guesses: tuple[str, ...] = (guess,)
        if small_nrpn:
            self._small_nrpn = small_nrpn
            self._small_nrpn_guesses = (_IN_CC6,) if small_nrpn is SmallNrpn.CC6 else ()
        self._has_nrpns = False
        self._partners: defaultdict[int | None, set[int | None]] = defaultdict(set)
        """The cc_lsb values seen with each cc_msb. None means that a row uses it alone."""
        for row in rows:
            with suppress(ValueError):
                self._has_nrpns |= row.number("nrpn_lsb", 127) is not None
            with suppress(ValueError):
                self._partners[row.number("cc_msb", 127)].add(row.number("cc_lsb", 127))
        self._not_pairs = {m for m, lsbs in self._partners.items() if len(lsbs) > _MOST_PARTNERS}
        self._has_nrpns |= bool(self._not_pairs - {None})

    def controller(self, row: Row) -> Place | None:
        msb, lsb = row.number("cc_msb", 127), row.number("cc_lsb", 127)
        if msb is None:
            if lsb is not None:
                raise ValueError("it has a cc_lsb but no cc_msb")
            return None
        if lsb is None:
            self._check_free(row, msb)
            return Place("cc", (msb,), _span(row, "cc", _SEVEN_BITS, _SEVEN_BITS))
        if msb in self._not_pairs:
            place = self._nrpn_place((msb, lsb), _span(row, "cc", _FOURTEEN_BITS, _SEVEN_BITS))
            guess = f"CC {msb} has too many partners for a pair, so they are read as NRPN numbers"
            return place._replace(guesses=(guess, *place.guesses))
        if msb == lsb:
            raise ValueError(f"CC {msb} cannot be both halves of a pair")
        return self._pair(row, msb, lsb)

    def _pair(self, row: Row, msb: int, lsb: int) -> Place:
        """Read a row that has both cc_msb and cc_lsb, as a 14-bit pair or as a single CC.

        Some files use cc_lsb for a second controller with the same job, and not for the low bits.
        """
        span = _span(row, "cc", _FOURTEEN_BITS, _FOURTEEN_BITS)
        msb_is_shared = len(self._partners[msb]) > 1
        if None in self._partners.get(lsb, ()):
            return self._half(row, msb, span, f"another row uses CC {lsb} on its own")
        if span.high <= _SEVEN_BITS and lsb != msb + _LSB_OFFSET:
            if msb_is_shared:
                return self._half(row, lsb, span, f"another row uses CC {msb} too")
            if lsb in _SOUND_CONTROLLERS:
                return self._half(
                    row, msb, span, f"CC {lsb} is a sound controller, not a fine half"
                )
        self._check_free(row, msb)
        self._check_free(row, lsb)
        # MIDI makes the first controller the coarse one, so a short value fills it first.
        shift = 14 - max(span.high.bit_length(), 7)
        guess = "a value of under 14 bits is taken to fill the top of its pair"
        doubt = f"CC {msb} is paired with CC {lsb}, though another row uses it too" * msb_is_shared
        return Place("cc14", (msb, lsb), span, shift, (guess,) if shift else (), doubt)

    def _half(self, row: Row, number: int, span: Span, reason: str) -> Place:
        self._check_free(row, number)
        span = _coarser(span, max(span.high.bit_length() - 7, 0))
        return Place("cc", (number,), span, doubt=f"it goes as CC {number} alone, since {reason}")

    def nrpn(self, row: Row) -> Place | None:
        msb, lsb = row.number("nrpn_msb", 127), row.number("nrpn_lsb", 127)
        if msb is None and lsb is None:
            return None
        if msb is None or lsb is None:
            raise ValueError("it has only one of nrpn_msb and nrpn_lsb")
        span = _span(row, "nrpn", _FOURTEEN_BITS, _SEVEN_BITS)
        if _counts_in_coarse_steps(row, span):
            return Place("nrpn", (msb, lsb), _coarser(span, 7))
        return self._nrpn_place((msb, lsb), span)

    def _nrpn_place(self, numbers: tuple[int, int], span: Span) -> Place:
        if span.high > _SEVEN_BITS:
            return Place("nrpn14", numbers, span)
        match self._small_nrpn:
            case SmallNrpn.CC6:
                key = "nrpn"
            case SmallNrpn.CC38:
                key = "nrpn14"
            case _:
                assert_never(self._small_nrpn)
        return Place(key, numbers, span, guesses=self._small_nrpn_guesses)

    def _check_free(self, row: Row, number: int) -> None:
        if number >= midi.ALL_SOUND_OFF:
            raise ValueError(f"CC {number} is a channel mode message, not a parameter")
        can_select = self._has_nrpns or _names_a_selector(row.text("parameter_name"))
        if number in midi.PARAMETER_SELECT and can_select:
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


def _coarser(span: Span, bits: int) -> Span:
    default = None if span.default is None else span.default >> bits
    return Span(span.low >> bits, span.high >> bits, default)


def _guess_small_nrpn(rows: Sequence[Row]) -> tuple[SmallNrpn, str]:
    """Guess which controller carries small NRPN values, and return it with a remark for the user.

    An instrument with a range such as 0 to 1,600 counts in 14 bits, so it takes a 4 in CC 38 too. A
    full 14-bit range is no evidence, since instruments that use CC 6 have those as well.
    """
    fine, coarse = [], 0
    for row in rows:
        with suppress(ValueError):
            high = _span(row, "nrpn", _FOURTEEN_BITS, _SEVEN_BITS).high
            if row.number("nrpn_lsb", 127) is not None and _SEVEN_BITS < high < _FOURTEEN_BITS:
                if high % 128:
                    fine.append(high)
                else:
                    coarse += 1
    if len(fine) > coarse:
        evidence = f"since other rows count in 14 bits, up to {max(fine):,}"
        return SmallNrpn.CC38, f"{_SMALL_NRPN} CC 38, {evidence}; if not, use --small-nrpn cc6"
    return SmallNrpn.CC6, _IN_CC6


def _counts_in_coarse_steps(row: Row, span: Span) -> bool:
    """Return whether a row's 14-bit range stands for 7-bit values in CC 6.

    Some files give 384 as the maximum of four choices, which are 0 to 3 in CC 6.
    """
    if not span.high or span.high % 128 or span.low % 128:
        return False
    last = max((setting.last for setting in read_usage(row.text("usage"))), default=0)
    return last == span.high >> 7 or "usage is for msb" in row.text("notes").lower()
