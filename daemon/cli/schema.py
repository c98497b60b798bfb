"""`fivepin schema`: prints the JSON Schema of a rig."""

from daemon.cli.output import print_json
from daemon.rig.json_schema import rig_schema


def schema() -> None:
    """Print the JSON Schema of a rig, for an editor."""
    print_json(rig_schema())
