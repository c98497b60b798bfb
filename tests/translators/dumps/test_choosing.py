"""Choosing a voice by what the panel shows: its label, or its name as it is remembered."""

import pytest

from daemon.rig.loader import load_rig
from tests.harness.virtual_rig import rig_text
from tests.translators.dumps import by_hand as hand
from translators.documents.mistakes import MistakesError
from translators.dumps.contents import read_dump, read_dump_file
from translators.dumps.sounds import choose, has_in_name, panel_label, sounds_in


def voices(data):
    return sounds_in(read_dump(data).items())


def named(*names):
    return voices(b"".join(map(hand.dx21_voice, names)))


@pytest.mark.parametrize(
    ("file", "typed", "slot", "label"),
    [
        ("tg77/batman.syx", "A05", 5, "A05"),
        ("tg77/batman.syx", "d16", 64, "D16"),
        ("microkorg/original-programs.syx", "b.23", 75, "b.23"),
        ("microkorg/original-programs.syx", "a11", 1, "A.11"),
        ("dx7/rom1a.syx", "epiano 1", 11, None),
    ],
)
def test_in_real_banks(corpus, file, typed, slot, label):
    voice = choose(sounds_in(read_dump_file(corpus / file).items()), typed)
    assert (voice.slot, panel_label(voice)) == (slot, label)


def test_a_name_wins_over_a_label():
    bank = voices(hand.dx21_bank("B"))
    assert choose(bank, "B5").name == "B 5"
    assert choose(bank, "B05").slot == 21


def test_an_exact_name_wins_and_a_loose_one_must_be_clear():
    several = named("E.PIANO 1", "EPIANO 1", "E.ORGAN", "...")
    assert [choose(several, name).name for name in ("epiano 1", "e.piano 1", "e organ", "...")] == [
        "EPIANO 1", "E.PIANO 1", "E.ORGAN", "...",
    ]  # fmt: skip
    with pytest.raises(ValueError, match="could be"):
        choose(several, "e piano1")


def test_a_search_passes_over_dots_and_spaces():
    piano, brass = named("E.PIANO 1", "BRASS 1")
    for text in ("e piano", "epiano", "E-Piano1", "."):
        assert has_in_name(piano, text)
        assert not has_in_name(brass, text)


def test_voices_with_no_names_are_offered_by_their_slots(corpus):
    bank = sounds_in(read_dump_file(corpus / "microkorg/original-programs.syx").items())
    with pytest.raises(ValueError, match=r"Its slots are 1 to 128, or A\.11 to b\.88\.$"):
        choose(bank, "b.99")


def test_a_scene_takes_voice_or_slot(tmp_path):
    (tmp_path / "bank.syx").write_bytes(hand.dx21_bank())

    def loaded(keys):
        scene = f'[scenes.verse]\nload.dx21 = {{ file = "bank.syx", {keys} }}'
        (tmp_path / "rig.toml").write_text(rig_text(scene, dx21='profile = "yamaha-dx21"'))
        return load_rig(tmp_path / "rig.toml").scenes["verse"].voices

    assert loaded('voice = "B02"') == loaded('slot = "B02"') == loaded("slot = 18")
    assert loaded("voice = 17") != loaded("slot = 18")
    with pytest.raises(MistakesError, match="give only one"):
        loaded("voice = 1, slot = 2")
