"""The rig's [mqtt] and [web] tables. The environment can set or override each key."""

from ipaddress import ip_address

from pydantic import Field, SecretStr

from translators.documents.document import Table


class MqttTable(Table):
    url: str = Field("mqtt://localhost:1883", description="The broker.")
    password: SecretStr | None = Field(None, description="Better given in the environment.")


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

    @property
    def refusal(self) -> str | None:
        """Why the console may not listen, if so. The token may come from the environment."""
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
