"""Gathers what a login needs. It reads files, so it belongs on a thread."""

import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from daemon.failure import FailureError
from daemon.rig.services import MqttTable, is_loopback

CREDENTIAL = "mqtt-password"
_LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class Login:
    host: str
    listen_on: str
    """Where an embedded broker listens."""
    username: str | None
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None


def read_login(settings: MqttTable) -> Login:
    url, address = urlsplit(settings.url), settings.address
    given = settings.password.get_secret_value() if settings.password else None
    password = _credential() or given or unquote(url.password or "") or None
    # MQTT has no password without a user.
    username = settings.username or unquote(url.username or "") or ("fivepin" if password else None)
    host = listen_on = address.host
    if settings.embedded:
        if host == "localhost" or not (password or is_loopback(host)):
            listen_on = _LOOPBACK
        host = {"0.0.0.0": _LOOPBACK, "::": "::1"}.get(listen_on, listen_on)
    return Login(host, listen_on, username, password, _tls(settings) if address.is_tls else None)


def _credential() -> str | None:
    if not (folder := os.environ.get("CREDENTIALS_DIRECTORY")):
        return None
    try:
        return Path(folder, CREDENTIAL).read_text(encoding="utf-8").rstrip("\r\n")
    except FileNotFoundError:
        return None
    except (OSError, UnicodeDecodeError):
        raise FailureError(f"the credential {CREDENTIAL} cannot be read as text") from None


def _tls(settings: MqttTable) -> ssl.SSLContext:
    files = f"ca_file {settings.ca_file}"
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        # From Python 3.13 this flag is set, and refuses a CA with no key usage, such as
        # mosquitto-tls(7) makes. The chain and the name are verified without it.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        if settings.cert_file:
            files = f"cert_file {settings.cert_file} with its key"
            # With no password at all, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except ssl.SSLError:
        raise FailureError(f"{files} cannot be used; it must be PEM, and not encrypted") from None
    except OSError as error:
        raise FailureError(f"{files} cannot be read: {error.strerror}") from None
    return context
