"""The example rig on simulated ports, in a folder of its own, touching nothing of the user's."""

import os
import socket
from importlib.util import find_spec
from pathlib import Path

import tomlkit

from daemon.commands.console import sound_folder
from daemon.demo.visitor import lay_out_sounds
from daemon.fronts.mqtt.embedded.mosquitto import find_program
from daemon.rig.loader import load_rig
from daemon.rig.model import Rig
from daemon.rig.services import MqttTable, WebTable
from daemon.settings import Settings

EXAMPLE = Path(__file__).with_name("studio.toml")


def set_up(folder: Path) -> tuple[Rig, Settings]:
    document = tomlkit.parse(EXAMPLE.read_text(encoding="utf-8"))
    for name in document.unwrap()["devices"]:
        document["devices"][name]["port"] = "sim"
    document["web"] = {
        "port": _free_port(WebTable.model_construct().port),
        "allow_editing": True,
        "allow_memory_writes": True,
    }
    if find_program() or find_spec("amqtt"):
        url = f"mqtt://127.0.0.1:{_free_port(MqttTable.model_construct().address.port)}"
        document["mqtt"] = {"url": url, "embedded": True}
    path = folder / EXAMPLE.name
    path.write_text(tomlkit.dumps(document), encoding="utf-8")
    rig = load_rig(path)
    lay_out_sounds(folder / sound_folder.NAME)
    # The environment may point at a real broker or a running daemon, and each reload reads it.
    for name in [name for name in os.environ if name.upper().startswith("FIVEPIN_")]:
        del os.environ[name]
    settings = Settings.model_construct(
        state_dir=folder, socket=folder / "control.sock", mqtt=rig.mqtt, web=rig.web
    )
    return rig, settings


def _free_port(usual: int) -> int:
    try:
        trial = socket.create_server(("127.0.0.1", usual))
    except OSError:
        trial = socket.create_server(("127.0.0.1", 0))
    with trial:
        return int(trial.getsockname()[1])
