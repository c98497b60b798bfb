"""Holds a profile against bytes that were worked out from the instrument's manual."""

import pytest

from translators.instrument import codec


class Manual:
    def __init__(self, profile):
        self._profile = profile

    def encode(self, *settings):
        return b"".join(codec.encode(self._profile, settings).messages)

    def decode(self, data):
        return {each.parameter.name: each.shown for each in codec.decode(self._profile, data)}

    def check(self, name, value, data):
        assert self.encode((name, value)) == data
        assert self.decode(data)[name] == value

    def check_ends(self, name, low, high, lowest, highest):
        self.check(name, low, lowest)
        self.check(name, high, highest)
        for beyond in (low - 1, high + 1):
            with pytest.raises(ValueError, match=f"{low} to {high}"):
                self.encode((name, beyond))
