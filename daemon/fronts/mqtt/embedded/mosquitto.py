"""Mosquitto as the embedded broker. It reads none of the system's settings, and saves nothing."""

import hashlib
import os
import re
import shutil
import tempfile
from base64 import b64encode
from collections.abc import Callable
from pathlib import Path

from daemon.failure import FailureError
from daemon.fronts.mqtt.embedded.child import Child
from daemon.fronts.mqtt.login import Login

_BEYOND_THE_PATH = ("/usr/local/sbin", "/usr/sbin", "/opt/homebrew/sbin")
# Mosquitto ignores its input, so a shell watches it, and allows a moment for the last `offline`.
_UNTIL_INPUT_CLOSES = 'exec 3<&0; (read _ <&3; sleep 0.1; kill 0) >/dev/null 2>&1 & exec "$@"'
_RUNNING = re.compile(r"mosquitto version (\S+) running")
_HASH_ROUNDS = 101  # as mosquitto_passwd does; the file is gone once Mosquitto has read it
_SETTINGS = (
    "user root",  # which means to stay the daemon's user, whoever that is
    "max_queued_messages 100000",  # with the usual 1,000, a newcomer misses part of a large rig
    "set_tcp_nodelay true",
    "sys_interval 0",
    "connection_messages false",
    "log_timestamp false",
)


def find_program() -> str | None:
    folders = [*os.get_exec_path(), *_BEYOND_THE_PATH]
    return shutil.which("mosquitto", path=os.pathsep.join(folders))


def start(launch: Callable[..., Child], login: Login, port: int) -> str:
    """Start Mosquitto, and return its name and version."""
    if not (program := find_program()):
        raise FailureError("Mosquitto is not installed")
    with tempfile.TemporaryDirectory(prefix="fivepin-") as folder:
        config = _write_config(Path(folder), login, port)
        child = launch("/bin/sh", "-c", _UNTIL_INPUT_CLOSES, "sh", program, "-c", str(config))
        errors = []
        with child.first_words() as lines:
            for line in lines:
                if running := _RUNNING.search(line):
                    return f"Mosquitto {running[1]}"
                if "error" in line.lower():
                    errors.append(line.removeprefix("Error: ").rstrip("."))
    raise FailureError(f"Mosquitto does not start ({errors[0] if errors else 'it gives no cause'})")


def _write_config(folder: Path, login: Login, port: int) -> Path:
    settings = [*_SETTINGS, f"listener {port} {login.listen_on}"]
    if login.username and login.password:
        accounts = folder / "account"
        accounts.touch(0o600)
        accounts.write_text(_account(login.username, login.password), encoding="utf-8")
        settings += ["allow_anonymous false", f"password_file {accounts}"]
    else:
        settings += ["allow_anonymous true"]
    config = folder / "mosquitto.conf"
    config.write_text("\n".join([*settings, ""]), encoding="utf-8")
    return config


def _account(username: str, password: str) -> str:
    """Return a password file's line. mosquitto_passwd would show the password in its arguments."""
    if not (username.isprintable() and re.fullmatch(r"[^:# ]([^:]*[^: ])?", username)):
        raise FailureError("Mosquitto takes no username with a colon, a leading # or outer spaces")
    salt = os.urandom(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _HASH_ROUNDS)
    return f"{username}:$7${_HASH_ROUNDS}${b64encode(salt).decode()}${b64encode(digest).decode()}\n"
