"""Loads a user's Python function for a route."""

import ctypes
import sys
import threading
from pathlib import Path
from types import ModuleType

from daemon.rig.route_model import Function
from translators.documents.mistakes import MistakesError, suggestion
from translators.documents.text import MEGABYTE, read_bytes

LONGEST_LOAD = 10.0
"""Seconds. Enough for a Pi to import a large library."""


def load_function(reference: str, folder: Path) -> Function:
    """Run the file afresh, so that a reload picks up changes and routes share no globals."""
    file, _, name = reference.strip().rpartition(":")
    if not file.endswith(".py"):
        raise ValueError(f'"{reference}" is not a function; write "FILE.py:NAME"')
    path = folder / file
    try:
        source = read_bytes(path, 16 * MEGABYTE)
    except MistakesError as error:
        raise ValueError(f"{file} {error.mistakes[0].text}") from None
    module = ModuleType(f"fivepin_function_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up here
    if failure := _run(source, module):
        raise ValueError(f"{file} {failure}")
    functions = {key: value for key, value in vars(module).items() if callable(value)}
    if name not in functions:
        raise ValueError(f'{file} has no function "{name}".{suggestion(name, functions)}')
    # Only functions need mido. It is loaded now, or the first note would wait for the disk.
    import mido  # noqa: F401

    return Function(reference, functions[name])


def _run(source: bytes, module: ModuleType) -> str | None:
    """Run a module's source on a thread, with a time limit. Return what went wrong, or None."""
    failures: list[str] = []

    def run() -> None:
        try:
            exec(compile(source, str(module.__file__), "exec"), vars(module))
        except BaseException as error:
            failures.append(f"fails as it loads: {type(error).__name__}: {error}")

    thread = threading.Thread(target=run, name="function file", daemon=True)
    thread.start()
    thread.join(LONGEST_LOAD)
    if not thread.is_alive():
        return next(iter(failures), None)

    # Stop the thread, or it would compete with every note for the interpreter.
    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit)
    )
    return f"has not finished loading after {LONGEST_LOAD:g} s; look for a loop or a wait in it"
