"""`inspect` with several files, folders and `--find`."""

import json
import os
import pty
import subprocess

import pytest

from tests.harness.cli import fivepin
from tests.harness.live import FIVEPIN, ROOT
from tests.translators.dumps import by_hand as hand

BANK = hand.dx7_bank("BRASS")
FIRST_UNPACKED = hand.yamaha(0, hand.filled(155, {145: b"BRASS 1   "}))
FILES = {
    "a-damaged.syx": BANK[:-9],
    "b/bare.bin": BANK[6:-2],
    "b/c/supplemented.syx": hand.dx7ii_supplements(bend_range=7) + BANK,
    "b/singles.SYX": hand.dx21_voice() + FIRST_UNPACKED,
    "b/manual.pdf": b"%PDF" + hand.noise(999, 256),
    "b/._singles.SYX": b"\0\5\x16\7",
    ".trash/old.syx": BANK,
}


@pytest.fixture(autouse=True)
def library(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    os.mkfifo(tmp_path / "b" / "pipe.syx")
    (tmp_path / "b" / "loop").symlink_to(tmp_path)
    return tmp_path


def rows(result):
    return [" ".join(line.split()) for line in result.stdout.splitlines()]


def test_a_folder_is_listed_with_its_files_and_without_what_is_no_dump():
    result = fivepin("inspect", "b")
    assert result.returncode == 0
    assert "b/c/supplemented.syx yamaha-dx7ii voice 32 BRASS 32" in rows(result)
    assert "b/singles.SYX yamaha-dx21 voice SOLO" in rows(result)
    assert rows(result)[-1] == "note: files with no dump in them, passed over: 1"


def test_each_problem_names_its_file_and_the_rest_is_still_listed():
    result = fivepin("inspect", "gone.syx", "a-damaged.syx", "b/manual.pdf", "b/bare.bin", "--json")
    report = json.loads(result.stdout)
    assert result.returncode == 1
    assert [item["file"] for item in report["items"]] == ["a-damaged.syx"] * 31 + [
        "b/bare.bin"
    ] * 32
    files = {problem.partition(": ")[0] for problem in report["problems"]}
    assert files == {"gone.syx", "a-damaged.syx", "b/manual.pdf"}


def test_identical_voices_are_found_once_however_they_were_stored():
    result = fivepin("inspect", ".", "--find", "brass   1")
    assert result.returncode == 0
    assert rows(result)[1:3] == [
        "BRASS 1 yamaha-dx7ii b/bare.bin 1 and 2 more alike",
        "BRASS 1 yamaha-dx7ii b/c/supplemented.syx 1",
    ]
    assert "22 voices found in 4 files" in result.stderr
    assert "a-damaged.syx" in result.stderr
    first = json.loads(fivepin("inspect", ".", "--find", "brass 1", "--json").stdout)["items"][0]
    assert first["copies"] == [
        {"file": "a-damaged.syx", "slot": 1},
        {"file": "b/singles.SYX", "slot": 2},
    ]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["b", "--find", "tuba"], "0 voices found"),
        (["b", "gone.syx", "--find", "solo"], "gone.syx: cannot be read"),
        (["b", "--voice", "1"], "take one file"),
        (["empty"], "no dump file"),
    ],
)
def test_what_fails_says_why(library, words, reason):
    (library / "empty").mkdir()
    result = fivepin("inspect", *words)
    assert result.returncode == 1
    assert reason in result.stdout + result.stderr


def test_progress_goes_to_the_terminal_and_results_to_the_pipe(library):
    ours, theirs = pty.openpty()
    piped = subprocess.run(
        [*FIVEPIN, "inspect", library / "b", "--json"],
        cwd=ROOT,
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=theirs,
        check=True,
    )
    shown = os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)
    assert b"reading 4 files" in shown
    assert len(json.loads(piped.stdout)["items"]) == 66
