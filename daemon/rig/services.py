"""The rig's [mqtt] and [web] tables. The environment can set or override each key."""

from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, ConfigDict, Field, SecretStr, model_validator

from translators.documents.document import Table
from translators.documents.shapes import OneOrMore, Whole

_BROKER_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


def _topic_prefix(given: str) -> str:
    prefix = given.strip().strip("/")
    if not 0 < len(prefix) <= 200 or set(prefix) & set("+#$") or not prefix.isprintable():
        raise ValueError('it should be the start of a topic, such as "stage", with no +, # or $')
    return prefix


TopicPrefix = Annotated[str, AfterValidator(_topic_prefix)]


class BrokerAddress(NamedTuple):
    """A broker's URL without the user and password, and so fit to be shown."""

    scheme: str
    host: str
    port: int
    path: str

    @property
    def is_tls(self) -> bool:
        return self.scheme in ("mqtts", "wss")

    @property
    def is_websocket(self) -> bool:
        return self.scheme in ("ws", "wss")

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}:{self.port}{self.path}"


class MqttTable(Table):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    url: str = Field(
        "mqtt://localhost:1883", repr=False, description="mqtt://, mqtts://, ws:// or wss://."
    )
    embedded: bool = Field(False, description="Start a broker at the host and port of url.")
    embedded_broker: Literal["mosquitto", "amqtt"] | None = Field(
        None, description="Which one to start; else Mosquitto if it is installed."
    )
    username: str | None = Field(None, description="The user to log in as.")
    password: SecretStr | None = Field(None, description="Better given in the environment.")
    base_topic: TopicPrefix = Field("fivepin", description="Each rig on a broker needs its own.")
    follow: OneOrMore[TopicPrefix] = Field((), description="Rigs whose scenes this one follows.")
    allow_raw: bool = Field(False, description="Let a command send any bytes.")
    allow_memory_writes: bool = Field(False, description="Let a command overwrite stored sounds.")
    home_assistant: bool = Field(True, description="Announce the rig to Home Assistant.")
    discovery_prefix: TopicPrefix = Field("homeassistant", description="As in Home Assistant.")
    ca_file: Path | None = Field(None, description="A private CA to trust; else the system's.")
    cert_file: Path | None = Field(None, description="A client certificate.")
    key_file: Path | None = Field(None, description="Its key, unless that is in the same file.")
    keepalive_s: Whole = Field(10, ge=1, le=3600, description="How often to check on the broker.")

    @property
    def address(self) -> BrokerAddress:
        with suppress(ValueError, KeyError):
            url = urlsplit(self.url.strip())
            usual_port, host = _BROKER_PORTS[url.scheme], url.hostname
            # An @ after the host means that a password with a / or # in it was split wrongly.
            if host and host.encode("idna") and "@" not in url.path + url.query + url.fragment:
                return BrokerAddress(url.scheme, host, url.port or usual_port, url.path.rstrip("/"))
        raise ValueError('url should look like "mqtt://HOST:1883"; for TLS, "mqtts://HOST:8883"')

    def beside(self, folder: Path) -> Self:
        """Return a copy whose certificate and key paths are taken from the rig's folder."""
        files = {key: getattr(self, key) for key in ("ca_file", "cert_file", "key_file")}
        found = {key: folder / file.expanduser() for key, file in files.items() if file}
        return self.model_copy(update=found)

    @model_validator(mode="after")
    def _check_url(self) -> Self:
        """Check the URL with the whole table, since a key's own error would quote its password."""
        if self.address.scheme != "mqtt" and self.embedded:
            raise ValueError("the embedded broker speaks only mqtt://; for TLS use Mosquitto")
        # If the rig gives no URL, the environment may still give one with TLS.
        is_plain = "url" in self.model_fields_set and not self.address.is_tls
        if is_plain and (self.ca_file or self.cert_file):
            raise ValueError("ca_file and cert_file are for TLS; start url with mqtts://")
        return self


class WebTable(Table):
    host: str = Field(
        "127.0.0.1", min_length=1, description='Where to listen; "0.0.0.0" for the whole network.'
    )
    port: int = Field(8573, ge=0, le=65535, description="The port; 0 takes a free one.")
    token: SecretStr | None = Field(
        None, min_length=8, description="The console's password, needed beyond this machine."
    )
    allow_raw: bool = Field(False, description="Let a browser send any bytes.")
    allow_memory_writes: bool = Field(False, description="Let a browser overwrite stored sounds.")
    allow_editing: bool = Field(False, description="Let a browser change the rig and its sounds.")

    @property
    def refusal(self) -> str | None:
        """The reason why the console may not listen, or None if it may.

        This is not checked with the table, since the token may come from the environment.
        """
        if self.token or is_loopback(self.host):
            return None
        return (
            f'the console stays off: host = "{self.host}" opens it to other machines, so it needs '
            'token = "..." in [web], or FIVEPIN_WEB__TOKEN'
        )


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
