"""QEMU's generic ARM board, with the kind of core and of UART that a Pi 4 has."""

import shutil
import subprocess
from pathlib import Path

from tests.appliance.debian_root import CACHE
from tests.appliance.machine import Machine

KERNEL = CACHE / "arm64-kernel"


class ArmMachine(Machine):
    """Its `uart` is /dev/ttyAMA0. A 32-bit root gets the 64-bit kernel too, as on a Pi 4."""

    def __init__(self, root, folder):
        if not KERNEL.exists():
            subprocess.run([Path(__file__).with_name("fetch-kernel"), KERNEL], check=True)
        shutil.copytree(KERNEL / "modules", root / "/usr/lib/modules", dirs_exist_ok=True)
        super().__init__(root, folder)

    def board(self, root, console):
        return [
            *("qemu-system-aarch64", "-machine", "virt", "-cpu", "cortex-a72"),
            *("-kernel", KERNEL / "vmlinuz", "-initrd", KERNEL / "initrd.img"),
            *("-chardev", f"file,id=console,path={console}"),
            *("-device", "pci-serial,chardev=console", "-serial", "chardev:uart"),
        ]
