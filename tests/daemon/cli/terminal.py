"""The command line inside the test's process, which spares each call Python's start-up."""

import subprocess
from contextlib import contextmanager
from typing import NamedTuple
from unittest import mock

from typer.testing import CliRunner

from daemon.cli.main import app
from daemon.failure import FailureError
from tests.harness.live import FIVEPIN
from translators.documents.mistakes import MistakesError


class Result(NamedTuple):
    status: int
    out: str
    err: str


def fivepin(live, *words, **env):
    with mock.patch.dict("os.environ", live.env | env, clear=True):
        result = CliRunner().invoke(app, [*map(str, words)], prog_name="fivepin")
    if isinstance(result.exception, FailureError | MistakesError):
        return Result(1, result.stdout, f"{result.stderr}{result.exception}")
    if result.exception and not isinstance(result.exception, SystemExit):
        raise result.exception
    return Result(result.exit_code, result.stdout, result.stderr)


@contextmanager
def listening(live, *words):
    """A process of its own, from when it has said that it is listening."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*FIVEPIN, *map(str, words)], env=live.env, **pipes) as process:
        try:
            process.prompt = process.stderr.readline()
            yield process
        finally:
            process.kill()
