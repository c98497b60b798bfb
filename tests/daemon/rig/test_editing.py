import pytest

from daemon.rig.editing import with_map
from daemon.rig.loader import parse_rig
from translators.documents.mistakes import MistakesError

RIG = """\
version = 1  # Zoë's rig
[devices.keys]
port = "sim"

[[maps]]
from = "keys.cc.1"
to = "keys.cc.2"

# Routes
[[routes]]
from = "keys"
to = "keys"

[[maps]]
from = "keys.cc.3"
to = "keys.cc.4"
# [web]
"""
KEYS = {"from": "keys.cc.20", "to": "keys.cc.7"}
ADDED = '\n[[maps]]\nfrom = "keys.cc.20"\nto = "keys.cc.7"\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        ("", "utf-8"),
        ("\ufeff", "utf-8"),
        ("", "cp1252"),
        ("\ufeff", "utf-16-le"),
        ("\ufeff", "utf-16-be"),
        ("", "utf-16-le"),
        ("\ufeff", "utf-32-le"),
    ],
)
def test_every_byte_stays_and_the_map_is_written_the_same_way(tmp_path, mark, encoding, line_end):
    def saved(text):
        return (mark + text).replace("\n", line_end).encode(encoding)

    (path := tmp_path / "rig.toml").write_bytes(saved(RIG))
    assert with_map(path, KEYS) == saved(RIG + ADDED)


def test_a_last_line_without_its_end(tmp_path):
    (path := tmp_path / "rig.toml").write_text(RIG.rstrip())
    assert with_map(path, KEYS).decode() == RIG + ADDED


def test_maps_written_as_a_list_get_one_more(tmp_path):
    (path := tmp_path / "rig.toml").write_text(
        'version = 1\nmaps = [\n  { from = "keys.cc.1", to = "keys.cc.2" },  # mine\n]\n'
        '[devices.keys]\nport = "sim"\n'
    )
    text = with_map(path, KEYS).decode()
    assert "},  # mine\n" in text
    assert [map_.written[0] for map_ in parse_rig(text).maps] == ["keys.cc.1", "keys.cc.20"]


def test_a_map_that_would_break_the_rig_is_refused(tmp_path):
    (path := tmp_path / "rig.toml").write_text(RIG)
    with pytest.raises(MistakesError, match='no device "synth"'):
        with_map(path, KEYS | {"to": "synth.cc.7"})
