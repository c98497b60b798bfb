"""What a tree of fivepin offers to programs. Run on a release, it printed its offer.json."""

import hashlib
import inspect
import json
import pkgutil
import re
from importlib import import_module
from pathlib import Path

import typer

import translators
from daemon.cli.main import app
from translators.instrument.loader import built_in, built_in_names

KEPT = {
    "daemon.cli.main": ["main"],
    "daemon.service": ["Daemon"],
    "daemon.engine.engine": ["Engine"],
    "daemon.rig.loader": None,
    "daemon.simulation.offline": None,
}


def commands():
    def flags(command):
        words = (word for each in command.params for word in (*each.opts, *each.secondary_opts))
        return [word for word in words if word.startswith("-")]

    return {name: flags(each) for name, each in typer.main.get_command(app).commands.items()}


def parameters():
    return {name: " ".join(built_in(name).parameters) for name in built_in_names()}


def values_of(profile, names):
    """One digest of how each value is shown, since the list would run to megabytes."""
    every = (built_in(profile).parameters[name].values for name in names.split())
    shown = [(each.low, each.high, sorted(each.names.items())) for each in every]
    return hashlib.sha256(repr(shown).encode()).hexdigest()


def arguments(thing):
    """Each as it would be written: `name`, `name=` with a default, `*name=` by keyword only."""
    if hasattr(thing, "model_rebuild"):
        thing.model_rebuild()  # until a model is first used, it takes anything
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return ""
    return " ".join(
        "*" * (each.kind > each.POSITIONAL_OR_KEYWORD)
        + each.name
        + "=" * (each.default is not each.empty)
        for each in found
    )


def signatures():
    everything = pkgutil.walk_packages(translators.__path__, "translators.")
    found = {}
    for module, only in ({each.name: None for each in everything} | KEPT).items():
        source = Path(import_module(module).__file__).read_text()
        constants = re.findall(r"^([A-Z_]+)(?::.*)? = ", source, re.M)
        for name, thing in vars(import_module(module)).items():
            is_its_own = name in constants or getattr(thing, "__module__", None) == module
            if name.startswith("_") or not is_its_own or name not in (only or [name]):
                continue
            found[f"{module}:{name}"] = "" if name.isupper() else arguments(thing)
            if inspect.isclass(thing) and not name.isupper():
                for member in vars(thing):
                    if not member.startswith(("_", "model_")):
                        found[f"{module}:{name}.{member}"] = arguments(getattr(thing, member))
    return found


if __name__ == "__main__":
    names = parameters()
    values = {profile: values_of(profile, each) for profile, each in names.items()}
    offer = {"commands": commands(), "parameters": names, "values": values}
    print(json.dumps(offer | {"signatures": signatures()}, indent=1))
