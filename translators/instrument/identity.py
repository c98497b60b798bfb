"""The universal identity request, and which instrument a reply comes from."""

from translators.instrument.loader import built_in, built_in_names
from translators.instrument.profile import Profile
from translators.midi.messages import from_hex

IDENTITY_REQUEST = b"\xf0\x7e\x7f\x06\x01\xf7"


def is_identity_request(message: bytes) -> bool:
    return message[:2] + message[3:] == IDENTITY_REQUEST[:2] + IDENTITY_REQUEST[3:]


def is_identity_reply(message: bytes) -> bool:
    return message[:2] + message[3:5] == b"\xf0\x7e\x06\x02"


def identifies(reply: bytes, profile: Profile) -> bool:
    pattern = profile.behaviour.identity
    low, high = (from_hex(pattern.replace("??", byte)) for byte in ("00", "7F"))
    fits = (least <= byte <= most for least, byte, most in zip(low, reply, high, strict=False))
    return 0 < len(low) <= len(reply) and all(fits)


def profile_for_identity(reply: bytes) -> str | None:
    """Return the name of the built-in profile that matches an identity reply, or None."""
    return next((name for name in built_in_names() if identifies(reply, built_in(name))), None)
