"""Loads a user's Python function for a route."""

import sys
from pathlib import Path
from types import ModuleType

from daemon.rig.model import Function
from translators.documents.mistakes import suggestion


def load_function(reference: str, folder: Path) -> Function:
    """Run the file afresh, so that a reload picks up changes and routes share no globals."""
    file, _, name = reference.strip().rpartition(":")
    if not file.endswith(".py"):
        raise ValueError(f'"{reference}" is not a function; write "FILE.py:NAME"')
    path = folder / file
    module = ModuleType(f"fivepin_function_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up here
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except OSError as error:
        raise ValueError(f"{file} cannot be read: {error.strerror or error}") from None
    except (Exception, SystemExit) as error:
        raise ValueError(f"{file} fails as it loads: {type(error).__name__}: {error}") from None
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        raise ValueError(f'{file} has no function "{name}".{suggestion(name, functions)}')
    import mido  # noqa: F401 (now, so that the first note does not wait for the import)

    return Function(reference, functions[name])
