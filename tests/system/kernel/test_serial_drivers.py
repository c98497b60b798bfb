"""The serial back end against real drivers, since a pty has no breaks and takes any rate."""

import asyncio
import os
import subprocess
import termios
import tty
from pathlib import Path

import pytest
import serial

from tests.daemon.ports.bench import NOTE_OFF, NOTE_ON, Ear, until, with_backends
from tests.harness.live import wait_for
from tests.system.kernel.usb_midi import free_socket, make_gadget

UART = "/dev/ttyS1"


@pytest.fixture
def far_end():
    """The far end of a USB serial adapter, which the computer knows as /dev/ttyACM0."""
    gadget = make_gadget("Adapter", "acm.0", {})
    (gadget / "UDC").write_text(free_socket())
    wait_for(Path("/dev/ttyACM0").exists, "the adapter")
    number = (gadget / "functions/acm.0/port_num").read_text().strip()
    descriptor = os.open(f"/dev/ttyGS{number}", os.O_RDWR | os.O_NOCTTY)
    tty.setraw(descriptor)
    yield descriptor
    os.close(descriptor)
    (gadget / "UDC").write_text("\n")


@with_backends
async def test_a_break_is_no_byte_and_every_real_one_passes(backends, far_end):
    keys = Ear(backends, "serial:/dev/ttyACM0", "input")
    await until(lambda: keys.found)
    os.write(far_end, NOTE_ON)
    await until(lambda: keys.data)
    termios.tcsendbreak(far_end, 0)
    await asyncio.sleep(0.3)
    os.write(far_end, bytes(range(256)) + NOTE_OFF)
    await until(lambda: keys.data.endswith(NOTE_OFF))
    assert keys.data == NOTE_ON + bytes(range(256)) + NOTE_OFF


@with_backends
async def test_a_rate_that_the_driver_swaps_for_another_is_an_error(backends):
    too_fast = Ear(backends, f"serial:{UART}", "output", baud=250_000)
    assert not too_fast.found
    assert f"{UART} cannot run at 250000 baud, and took " in too_fast.problems[0]
    too_fast.port.close()
    assert Ear(backends, f"serial:{UART}", "output", baud=38400).found


@with_backends
async def test_a_program_that_asks_for_no_lock_is_shut_out_too(backends):
    def stty():
        return subprocess.run(
            ["stty", "-F", UART], user="nobody", capture_output=True, text=True, check=False
        )

    Path(UART).chmod(0o666)
    keys = Ear(backends, f"serial:{UART}", "input", baud=38400)
    await until(lambda: keys.found)
    assert "busy" in stty().stderr
    keys.port.close()
    await until(lambda: stty().returncode == 0)


@with_backends
async def test_the_driver_is_asked_for_low_latency(backends):
    def is_low_latency():
        flags = int(Path("/sys/class/tty/ttyS1/flags").read_text(), 16)
        return bool(flags & 1 << 13)  # ASYNC_LOW_LATENCY, in linux/tty_flags.h

    await until(lambda: subprocess.run(["stty", "-F", UART], check=False).returncode == 0)
    with serial.Serial(UART) as uart:  # the flag outlasts the tests before this one
        uart.set_low_latency_mode(False)
    assert not is_low_latency()
    assert Ear(backends, f"serial:{UART}", "input", baud=38400).found
    assert is_low_latency()
