import pytest

from daemon.commands.console.upload_check import checked
from daemon.failure import FailureError
from tests.translators.dumps import by_hand as hand

BANK = hand.dx21_bank()
DAMAGED = "it is damaged, so look for another copy"


@pytest.mark.parametrize(
    ("upload", "start", "cause"),
    [
        (BANK[:3000], DAMAGED, "cut off after 3,000 of 4,104 bytes)"),
        (BANK[:-2] + bytes((BANK[-2] ^ 1, 0xF7)), DAMAGED, "checksum"),
        (BANK * 5 + bytes.fromhex("F0 7D 01 02 03"), DAMAGED, "(the SysEx is cut off)"),
        (bytes.fromhex("F0 7D 01 02 F7"), "it has no sounds that fivepin knows", "not dumps: 1"),
        (b"Dear diary", "there is no SysEx in this file", "no bank of voices"),
    ],
    ids=["short", "checksum", "large", "foreign", "text"],
)
def test_a_refusal_says_what_is_wrong_without_offsets_or_hex(upload, start, cause):
    with pytest.raises(FailureError) as refusal:
        checked(upload)
    said = str(refusal.value)
    assert said.startswith(start)
    assert cause in said
    assert "offset" not in said
    assert "F7" not in said
