"""Records a release in a new folder: python -m tests.released.record CHECKOUT FOLDER

CHECKOUT holds the release, after `make .venv/.run` there.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.harness.live import Live
from tests.released import evening, gig

STAGE = Path("/tmp/fivepin-gig")
"""A last good rig names its files by whole paths, so the gig is played in a known folder."""


def record(checkout, folder):
    python = [checkout / ".venv/bin/python", "-P"]
    release = {"show_log": False, "root": checkout, "command": [*python, "-m", "daemon"]}

    def save(name, data):
        (folder / name).write_text(json.dumps(data, indent=1) + "\n")

    folder.mkdir()
    (folder / "config").mkdir()
    for rig in checkout.glob("config/*.toml"):
        shutil.copy(rig, folder / "config")
    offer = subprocess.check_output([*python, evening.HERE / "offer.py"], cwd=checkout)
    save("offer.json", json.loads(offer))
    with tempfile.TemporaryDirectory() as home, Live(Path(home), **release) as live:
        save("topics.json", evening.play(live, evening.WITH_OWN_DEVICES))
    STAGE.mkdir()
    try:
        with chdir(STAGE), Live(STAGE, **release) as live:
            save("gig.json", gig.play(live))
            for name in ("rig.state.json", "rig.last-good.json"):
                shutil.copyfile(live.state_dir / name, folder / name)
    finally:
        shutil.rmtree(STAGE)


if __name__ == "__main__":
    record(*(Path(each).absolute() for each in sys.argv[1:]))
