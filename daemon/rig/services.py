"""The rig's [mqtt] and [web] tables. The environment can set or override each key."""

from pydantic import Field, SecretStr

from translators.documents.document import Table


class MqttTable(Table):
    url: str = Field("mqtt://localhost:1883", description="The broker.")
    password: SecretStr | None = Field(None, description="Better given in the environment.")


class WebTable(Table):
    host: str = Field("127.0.0.1", description="The address to listen on.")
    port: int = Field(8573, ge=0, le=65535, description="The port to listen on.")
