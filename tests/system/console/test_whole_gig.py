"""Twenty-five songs, made on a phone and played from a footswitch while a synth is unplugged."""

import time
import tomllib

import pytest

from tests.daemon.fronts.web.client import console_url
from tests.translators.dumps import by_hand as hand

TITLES = [
    "Opener", "Für Elise", "Blue Hour", "Supercalifragilistic Stomp", "Night Train", "LA Rain",
    "Slow River", "The Long Way Home, and Then Some More of It", "Ninety-Nine", "Glasshouse",
    "Tidal", "Copper Moon", "Thirteen", "Paper Kites", "McAllister's Reel", "Low Sun", "Harbour",
    "Static", "Open Water", "Two Doors Down", "Ember", "Last Bus", "Waltz No. 2", "Afterglow",
    "Encore",
]  # fmt: skip
TRANSPOSED = {"Für Elise": -2, "Thirteen": 3}
ORDER = ["Encore", *(title for title in TITLES[:-1] if title != "Static"), "Für Elise"]
RIG = """
[devices.keys]
input = "{keys.port}"
[devices.dx21]
profile = "yamaha-dx21"
output = "{dx21.port}"
voices = "bank.syx"
[devices.pad]
output = "{pad.port}"
[[routes]]
from = "keys"
to = ["dx21", "pad"]
[[maps]]
from = "keys.cc.80"
to = "scene.next"
[scenes.Opener]
set = {{ "dx21.program" = 1 }}
[web]
port = 0
allow_editing = true
"""
WHOLLY_IN_VIEW = """(selector) => {
  const element = document.querySelector(selector);
  const range = document.createRange();
  range.selectNodeContents(element);
  const { left, top, right, bottom } = range.getBoundingClientRect();
  const frame = element.closest("#song, #next, #scenes, #deck, header").getBoundingClientRect();
  const shown = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
  return left >= 0 && right <= innerWidth && top >= Math.max(0, frame.top - 6) &&
    bottom <= Math.min(innerHeight, frame.bottom + 6) && element.contains(shown) &&
    element.innerText;
}"""
BROKEN_WORDS = """(selector) => {
  const text = document.querySelector(selector).firstChild;
  return [...text.data.matchAll(/[^ -]+/g)].filter(({ 0: word, index }) => {
    const range = document.createRange();
    range.setStart(text, index);
    range.setEnd(text, index + word.length);
    return [...range.getClientRects()].filter(({ width }) => width > 0).length > 1;
  }).length;
}"""


@pytest.fixture
def gig(live):
    live.keys, live.dx21, live.pad = map(live.cable, ("keys", "dx21", "pad"))
    (live.folder / "bank.syx").write_bytes(hand.dx21_bank())
    live.start(RIG.format(keys=live.keys, dx21=live.dx21, pad=live.pad))
    live.wait_until_online("keys", "dx21", "pad")
    return live


def label(program):
    """As on a DX21's panel, which has the groups A and B of sixteen."""
    return f"{'AB'[(program - 1) // 16]}{(program - 1) % 16 + 1:02}"


def make_the_songs(phone, gig):
    for program, title in enumerate(TITLES[1:], 2):
        phone.tap("Add a scene")
        phone.type("Name", title)
        if program == 2:
            phone.tap("Keep the present sounds in it")
            phone.type("A line for the stage", "Capo 2, wait for the singer")
        phone.choose("dx21 program", f"{label(program)} VOICE {program}")
        if title in TRANSPOSED:
            phone.type("Transpose, in semitones", str(TRANSPOSED[title]))
            phone.look(gig.folder / "song.png")
        phone.save()
        assert gig.status()["scene"] == title.lower()


def make_the_list(phone, gig):
    phone.tap("Make a set list")
    phone.type("Name", "Friday")
    phone.tap("Move song 25, Encore", "Move song 1, Opener")
    phone.tap("Leave out song 19, Static", "Add Für Elise")
    phone.look(gig.folder / "list.png")
    phone.save()
    assert tomllib.loads(gig.rig.read_text())["set_lists"] == {"Friday": ORDER}


def in_view(phone, selector):
    return phone.run(WHOLLY_IN_VIEW, selector)


@pytest.mark.timeout(600)
def test_a_set_of_25_songs(gig, phone):
    phone.open(f"{console_url(gig)}#/rig")
    make_the_songs(phone, gig)
    make_the_list(phone, gig)
    gig.pad.unplug()
    time.sleep(0.3)
    gig.dx21.take()
    phone.tap("Play Friday", "Stage")
    for position, (title, following) in enumerate(zip(ORDER, [*ORDER[1:], None], strict=True), 1):
        program, semitones = TITLES.index(title) + 1, TRANSPOSED.get(title, 0)
        gig.dx21.expect(f"C0 {program - 1:02X}")
        gig.keys.play("90 3C 64 80 3C 40")
        gig.dx21.expect(f"90 {60 + semitones:02X} 64 80 {60 + semitones:02X} 40")
        phone.see(f"{position} of 25")
        phone.see(f"{label(program)} VOICE {program}")
        assert in_view(phone, "#song-title span") == title
        assert in_view(phone, "#next-song span") == (following or "End of the set")
        assert in_view(phone, "#problems b") == "pad is absent"
        assert in_view(phone, "#scenes [aria-pressed=true] span") == title
        assert in_view(phone, "#panic")
        assert in_view(phone, "#previous")
        assert not phone.run(BROKEN_WORDS, "#song-title span")
        assert ("Transposed" in phone.text()) == bool(semitones)
        if position in (3, 5, 9, 25):
            (gig.folder / f"stage{position}.png").write_bytes(phone.screen())
        gig.keys.play("B0 50 7F 50 00")
    assert in_view(phone, "#song-about") == "Capo 2, wait for the singer"
    assert gig.dx21.read(1, 0.3) == b""
    assert "Traceback" not in gig.log()
