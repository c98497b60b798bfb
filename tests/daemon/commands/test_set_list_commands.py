"""Set lists from the command line, on a real daemon."""

import json
import signal

from tests.harness.live import wait_for
from tests.harness.virtual_rig import rig_text

GIG = rig_text(
    """
    [set_lists]
    short = ["ballad"]
    Friday = ["opener", "opener", "ballad"]
    [scenes.Opener]
    about = "Count in four"
    [scenes.ballad]
    [scenes.Soundcheck]
    """,
    keys="",
)


def test_choosing_a_list_and_a_position(live):
    live.start(GIG)
    assert live.cli("set-list", "FRIDAY").stdout == "opener\n"
    assert live.cli("scene", "--position", 2).stdout == "opener\n"
    shown = live.cli("status").stdout
    assert "about: Count in four\nset list: Friday, song 2 of 3, next ballad\n" in shown
    status = live.status()
    opener = {"name": "opener", "title": "Opener", "about": "Count in four"}
    assert status["set_lists"] == ["short", "friday", "all"]
    assert status["set_list"]["songs"] == ["opener", "opener", "ballad"]
    assert status["place"] == {
        "set_list": "friday",
        "position": 2,
        "song": opener,
        "is_at_position": True,
        "next": {"name": "ballad", "title": "ballad", "about": ""},
        "previous": opener,
    }
    assert 'Did you mean "friday"?' in live.ask("set_list", name="fridy")["error"]
    assert "from 1 to 3" in live.ask("scene", position=0)["error"]
    assert 'is "ballad", not "opener"' in live.ask("scene", position=3, name="opener")["error"]
    assert '"name" is missing' in live.ask("scene")["error"]
    assert live.status()["place"] == status["place"]


def test_a_step_to_the_same_song_is_saved_before_a_crash(live):
    def saved_position():
        return json.loads((live.state_dir / "rig.state.json").read_text())["set_list"]["position"]

    live.start(GIG).ask("set_list", name="friday")
    wait_for(lambda: "friday" in (live.state_dir / "rig.state.json").read_text())
    live.ask("scene", name="next")
    wait_for(lambda: saved_position() == 2, patience=20)  # sooner than the routine save
    live.stop(signal.SIGKILL)
    place = live.start().status()["place"]
    assert (place["set_list"], place["position"]) == ("friday", 2)


def test_check_names_the_songs_that_each_list_lacks(live):
    live.write_rig(GIG)
    checked = live.cli("check", live.rig)
    assert (checked.returncode, checked.stderr) == (0, "")
    assert checked.stdout.splitlines()[:2] == [
        "The set list short has 1 song, and lacks Opener, Soundcheck.",
        "The set list Friday has 3 songs, and lacks Soundcheck.",
    ]
