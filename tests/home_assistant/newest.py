"""Runs the check in a root of Debian testing, whose Python is new enough for the latest release.

It needs root, and checks the last commit.
"""

import tempfile
from pathlib import Path

from tests.appliance.debian_root import CHECKOUT, DebianRoot

SUITE = "forky"
PYTHON = "python3.14"
PACKAGES = f"{PYTHON}-venv,lib{PYTHON}-dev,gcc,libc6-dev,make,mosquitto,ca-certificates,tzdata"


def main():
    with tempfile.TemporaryDirectory() as folder:
        root = DebianRoot(Path(folder, "root"), SUITE, packages=PACKAGES)
        make = f"make --silent -C {CHECKOUT} check-home-assistant PYTHON={PYTHON}"
        print(root.run(f"mount -t devpts devpts /dev/pts; {make}"))  # the cables are ptys


if __name__ == "__main__":
    main()
