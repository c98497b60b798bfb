"""The command line within this process, which is much quicker than starting another."""

import io
import sys
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

from daemon.cli.main import main


def fivepin(*words):
    out, errors, code = io.StringIO(), io.StringIO(), 0
    command = ["fivepin", *map(str, words)]
    with patch.object(sys, "argv", command), redirect_stdout(out), redirect_stderr(errors):
        try:
            main()
        except SystemExit as exit_:
            code = exit_.code or 0
    if isinstance(code, str):
        errors.write(f"{code}\n")
        code = 1
    return CompletedProcess(command, code, out.getvalue(), errors.getvalue())
