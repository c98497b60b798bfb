"""`status --console`: the console's address with its token, as text and as a QR code."""

import subprocess
import time
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import quote, urlsplit

from daemon.cli.output import remark
from daemon.commands.status_report import FrontStatus, StatusReport
from daemon.failure import FailureError
from daemon.fronts.socket.client import ask

_PATIENCE = 60.0
"""Seconds to wait for the console, which starts after the MIDI and is slow on a small Pi."""


def show_console_address() -> None:
    status: StatusReport = ask("status")
    host, token = _host_and_token(Path(status["rig"]))
    url = _url_once_listening()
    ending = f"#token={quote(token, safe='')}" if token else ""
    # Not every phone can look up a name in .local, so the QR code has the IP address.
    numbered = _numbered(url) if host in ("0.0.0.0", "::") else []
    _print_qr_code([*numbered, url][0] + ending)
    print("\n".join(each + ending for each in (*numbered, url)))
    if token:
        print("Whoever has this address can use the console.")
    if urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1"):
        remark('It serves this machine only. A phone needs host = "0.0.0.0" and a token in [web].')


def _host_and_token(path: Path) -> tuple[str, str | None]:
    """Read the console's host and token from the rig file, since `status` holds no secret.

    Only [web] is read, so none of the rig's Python functions is run.
    """
    # Imported here, which saves `status`, `set` and their like 100 ms.
    from daemon.rig.model import Rig
    from daemon.rig.services import WebTable
    from daemon.settings import read_settings
    from translators.documents.document import Document

    document = Document.read(path)
    if "web" not in document.data:
        raise FailureError(
            f"the console is off, since {path} has no [web]. For the service, "
            "`sudo systemd/install --with-console` turns it on."
        )
    table = document.table(WebTable, document.data["web"], ("web",))
    document.finish()
    web = read_settings(Rig(path, web=table)).web or WebTable.model_construct()
    return web.host, web.token.get_secret_value() if web.token else None


def _url_once_listening() -> str:
    deadline = time.monotonic() + _PATIENCE
    while not (web := _console_status()) and time.monotonic() < deadline:
        time.sleep(0.2)
    if not web or "url" not in web:
        raise FailureError(web["problem"] if web else "the console is off; try `fivepin reload`")
    return web["url"]


def _console_status() -> FrontStatus | None:
    status: StatusReport = ask("status")
    return status.get("web")


def _numbered(url: str) -> list[str]:
    """Return the console's URL for each IPv4 address that this machine has on a network."""
    with suppress(OSError, ValueError, subprocess.CalledProcessError):
        said = subprocess.check_output(["hostname", "-I"], text=True, stderr=subprocess.DEVNULL)
        addresses = (each for each in map(ip_address, said.split()) if each.version == 4)
        return [f"http://{address}:{urlsplit(url).port}/" for address in addresses]
    return []


def _print_qr_code(text: str) -> None:
    """Print a QR code. The text goes by a pipe, since any user can read a command's arguments."""
    try:
        subprocess.run(["qrencode", "-t", "ANSIUTF8", "-m", "2"], input=text, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        remark("For a QR code, install the package qrencode.")
