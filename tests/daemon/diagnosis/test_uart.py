"""A Pi's files, laid out in a folder as Raspberry Pi's documentation and overlays describe them."""

import pytest

from daemon.diagnosis.uart import check_uart
from daemon.rig.port_names import PortName

PI_3, PI_4, PI_5, CM_4 = "3 Model B Plus", "4 Model B", "5 Model B", "Compute Module 4"
MIDI = "dtoverlay=disable-bt\ndtoverlay=midi-uart0\n"


@pytest.fixture
def judge(tmp_path):
    def judge(model, config, tty, baud=38400, files=None, fitted=None, links=None):
        everything = {
            "proc/device-tree/model": f"Raspberry Pi {model} Rev 1.1\0",
            "proc/device-tree/serial-number": "1000000012345678\0",
            "boot/firmware/config.txt": config,
            **{f"dev/{name}": "" for name in ([tty] if fitted is None else fitted)},
            **(files or {}),
        }
        for name, text in everything.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        for name, target in (links or {}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).symlink_to(tmp_path / target)
        found = check_uart(PortName("serial", str(tmp_path / "dev" / tty), baud), tmp_path)
        lines = (" -> ".join([f"{f.verdict} {f.text}", *f.remedies]) for f in found)
        return "\n".join(lines).replace(str(tmp_path), "")

    return judge


@pytest.mark.parametrize(
    ("model", "config", "tty"),
    [
        (PI_4, MIDI, "ttyAMA0"),
        (PI_4, "dtoverlay=uart3\ndtoverlay=midi-uart3", "ttyAMA3"),
        (PI_4, "dtoverlay=miniuart-bt,krnbt=on\ndtoverlay=midi-uart0  # the hat", "ttyAMA0"),
        (PI_3, "dtoverlay=pi3-disable-bt\n[pi3+]\ndtoverlay=midi-uart0", "ttyAMA0"),
        (PI_3, "enable_uart=1\ndtoverlay=midi-uart1", "ttyS0"),
        ("Zero", "dtoverlay=midi-uart0", "ttyAMA0"),
        (PI_5, "dtoverlay=midi-uart0-pi5", "ttyAMA0"),
        (PI_5, "dtoverlay=midi-uart0", "ttyAMA0"),
        (PI_5, "dtoverlay=midi-uart1", "ttyAMA1"),
        ("500", "[pi5]\ndtoverlay=midi-uart2-pi5", "ttyAMA2"),
        (CM_4, f"[cm4]\n{MIDI}", "ttyAMA0"),
        (CM_4, f"[pi4]\n{MIDI}", "ttyAMA0"),
        (PI_4, f"[cm4]\notg_mode=1\n[all]\n{MIDI}", "ttyAMA0"),
        (PI_4, f"[pi5]\n[pi4]\n[0x12345678]\n{MIDI}", "ttyAMA0"),
        (PI_4, MIDI.replace("\n", "\r\n").encode("utf-8-sig"), "ttyAMA0"),
        (PI_5, "", "ttyUSB0"),
    ],
)
def test_a_right_set_up_passes(judge, model, config, tty):
    assert judge(model, config, tty) == f"ok /dev/{tty} is there, to run at 38400 baud"


@pytest.mark.parametrize(
    ("model", "config", "tty", "cause", "line"),
    [
        (PI_4, MIDI, "ttyAMA3", "no MIDI overlay for UART 3", "midi-uart3"),
        (PI_4, "dtoverlay=disable-bt\ndtoverlay=midi-uart3", "ttyAMA0", "UART 0", "midi-uart0"),
        (PI_4, "dtoverlay=disable-bt\n#dtoverlay=midi-uart0", "ttyAMA0", "UART 0", "midi-uart0"),
        (PI_4, "[cm4]\ndtoverlay=midi-uart2", "ttyAMA2", "under [cm4]", "midi-uart2"),
        (PI_4, "[none]\n[pi4]\ndtoverlay=midi-uart2", "ttyAMA2", "under [none]", "midi-uart2"),
        (PI_4, "[0xdeadbeef]\ndtoverlay=midi-uart2", "ttyAMA2", "[0xdeadbeef]", "midi-uart2"),
        (PI_4, "dtoverlay=midi-uart2-pi5", "ttyAMA2", "only for a Pi 5", "midi-uart2"),
        (PI_4, "dtoverlay=midi-uart0", "ttyAMA0", "belongs to Bluetooth", "disable-bt"),
        (PI_4, "dtoverlay=midi-uart0", "ttyS0", "Bluetooth has the real one", "disable-bt"),
        (PI_5, "dtoverlay=midi-uart0-pi5", "ttyAMA2", "UART 2", "midi-uart2-pi5"),
    ],
)
def test_a_wrong_set_up_is_told_the_one_line_that_it_lacks(judge, model, config, tty, cause, line):
    [report] = judge(model, config, tty).splitlines()
    assert report.startswith("FAIL")
    assert cause in report
    assert f"-> Add dtoverlay={line} to /boot/firmware/config.txt, under [all]," in report


@pytest.mark.parametrize(
    ("model", "config", "tty", "line"),
    [
        (PI_4, "dtoverlay=midi-uart3", "ttyAMA3", "dtoverlay=uart3"),
        (PI_5, "dtoverlay=midi-uart3", "ttyAMA3", "dtoverlay=uart3-pi5"),
        (PI_5, "dtoverlay=midi-uart0", "ttyAMA0", "dtparam=uart0=on"),
        (PI_3, "dtoverlay=midi-uart1", "serial0", "enable_uart=1"),
    ],
)
def test_a_uart_that_is_not_enabled(judge, model, config, tty, line):
    assert f"is not enabled -> Add {line} to" in judge(model, config, tty, fitted=[])


def test_a_pi_5s_serial0_is_its_debug_socket_and_its_console_is_beside_the_point(judge):
    report = judge(
        PI_5,
        "dtoverlay=midi-uart0-pi5",
        "serial0",
        files={"sys/class/tty/console/active": "tty1 ttyAMA10\n"},
        fitted=["ttyAMA10"],
        links={"dev/serial0": "dev/ttyAMA10"},
    )
    assert report == (
        "FAIL /dev/serial0 is the debug socket, not GPIO 14 and 15 -> "
        "Add dtparam=uart0=on to /boot/firmware/config.txt, under [all], and reboot. -> "
        'Give the device port = "serial:/dev/ttyAMA0" and baud = 38400.'
    )


def test_the_mini_uart_once_the_real_one_is_on_the_pins(judge):
    assert judge(PI_4, MIDI, "ttyS0", fitted=["ttyS0", "ttyAMA0"]) == (
        "FAIL /dev/ttyS0 is the mini UART, which is not on GPIO 14 and 15 -> "
        'Give the device port = "serial:/dev/ttyAMA0" and baud = 38400.'
    )


def test_the_console_on_the_uart(judge):
    files = {"sys/class/tty/console/active": "tty1 ttyAMA0\n"}
    assert "as its console -> Turn the serial console off" in judge(
        PI_4, MIDI, "ttyAMA0", files=files
    )


def test_the_overlay_wants_38400_baud(judge):
    assert "31250 baud is not MIDI's rate -> Give the device baud = 38400" in judge(
        PI_4, MIDI, "ttyAMA0", 31250
    )


def test_31250_baud_is_no_fault_where_only_another_uart_has_an_overlay(judge):
    assert judge(PI_4, MIDI, "ttyAMA3", 31250).startswith("note")


def test_includes_are_followed_only_where_they_are_read_and_never_in_a_circle(judge):
    files = {
        "boot/firmware/hat.txt": "include config.txt\ndtoverlay=midi-uart3",
        "boot/firmware/other.txt": "[all]\ndtoverlay=midi-uart4",
    }
    config = "include absent.txt\ninclude hat.txt\n[pi5]\ninclude other.txt"
    assert judge(PI_4, config, "ttyAMA3", files=files).startswith("ok")
    assert judge(PI_4, config, "ttyAMA4", files=files).startswith("FAIL")


def test_a_section_that_only_the_firmware_can_judge_is_a_note(judge):
    report = judge(PI_4, "[gpio4=1]\ndtoverlay=midi-uart3", "ttyAMA3")
    assert report.startswith("note midi-uart3 is loaded only if [gpio4=1] holds")


def test_an_older_kernels_ttyama1_is_known_by_its_address(judge):
    links = {"sys/class/tty/ttyAMA1": "sys/devices/platform/soc/fe201600.serial/tty/ttyAMA1"}
    assert judge(PI_4, "dtoverlay=midi-uart3", "ttyAMA1", links=links).startswith("ok")
