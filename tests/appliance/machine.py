"""A Debian root booted under QEMU: its own kernel, systemd as process 1, and no way out."""

import json
import shutil
import socket
import subprocess
from pathlib import Path

from tests.appliance.debian_root import System
from tests.harness.live import Cable

PATIENCE = 1800  # for an emulated processor, on a machine that may be busy


class Machine(System):
    """`uart` is the far end of its /dev/ttyS1, and `usb` of what `plug-keyboard` plugs in.

    With a network, `console_port` on this machine leads to its console.
    """

    def __init__(self, root, folder, *, has_network=False):
        shutil.copytree(Path(__file__).with_name("guest"), root / "/usr/local", dirs_exist_ok=True)
        root.run("systemctl enable test-agent systemd-networkd")
        root.run("systemctl disable systemd-networkd-wait-online")
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.console_port = free.getsockname()[1]
        self.uart, self.usb = Cable(folder / "uart"), Cable(folder / "usb")
        self._disk = folder / "disk"
        subprocess.run(
            ["mke2fs", "-q", "-t", "ext4", "-d", root.path, self._disk, "4G"], check=True
        )
        ours, theirs = socket.socketpair()
        board = self.board(root, console=folder / "console")
        options = {
            "-m": ["1024"],
            "-display": ["none"],
            "-append": ["root=/dev/vda rw console=ttyS0 panic=-1 mitigations=off"],
            "-drive": [f"file={self._disk},format=raw,if=virtio,cache=unsafe"],
            "-chardev": [
                f"socket,id=agent,fd={theirs.fileno()}",
                f"serial,id=uart,path={self.uart.link}",
                f"serial,id=usb,path={self.usb.link}",
            ],
            "-device": [
                "virtio-serial",
                "virtserialport,chardev=agent,name=agent",
                "virtserialport,chardev=usb,name=usb",
            ],
        }
        if has_network:
            forward = f"hostfwd=tcp:127.0.0.1:{self.console_port}-:8573"
            options["-netdev"] = [f"user,id=lan,restrict=on,{forward}"]
            options["-device"].append("virtio-net,netdev=lan,romfile=")
        words = [word for name, values in options.items() for v in values for word in (name, v)]
        with ours, theirs:
            self._qemu = subprocess.Popen(
                [*board, "-nodefaults", "-no-reboot", *words],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
            ours.settimeout(PATIENCE)
            self._agent = ours.makefile("rw")

    def board(self, root, console):
        """QEMU, with the processor, the kernel and the two serial ports."""
        return [
            *("qemu-system-x86_64", "-accel", "tcg,thread=multi", "-smp", "2"),
            *("-kernel", root / "/vmlinuz", "-initrd", root / "/initrd.img"),
            *("-serial", f"file:{console}", "-serial", "chardev:uart"),
        ]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._qemu.kill()
        self._qemu.wait()
        self._agent.close()
        self._disk.unlink()
        self.uart.unplug()
        self.usb.unplug()

    def wait_for_boot(self):
        assert self._agent.readline() == "listening\n", "the machine stopped while booting"
        self.attempt("systemctl is-system-running --wait")

    def attempt(self, script):
        print(json.dumps(script), file=self._agent, flush=True)
        status, output = json.loads(self._agent.readline())
        return status, output.strip()

    def show(self, name):
        """A property of the service."""
        return self.run(f"systemctl show --value --property {name} fivepin")

    def journal(self, *options):
        return self.run(f"journalctl --sync; journalctl -q -u fivepin -o cat {' '.join(options)}")
