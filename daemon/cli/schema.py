"""`schema`."""

from daemon.cli.output import print_json


def schema() -> None:
    """Print the JSON Schema of a rig, for an editor."""
    from daemon.rig.json_schema import rig_schema

    print_json(rig_schema())
