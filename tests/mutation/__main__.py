"""Plants small faults in a copy of the engine, and lists those that no test notices."""

import argparse
import contextlib
import importlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

from tests.mutation.mutants import draw, every_mutant
from tests.mutation.trial import Trials

ROOT = Path(__file__).parents[2]
COPIED = ("daemon", "translators", "tests", "config", "docs")


def main():
    parser = argparse.ArgumentParser(prog="make mutants", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", type=int, default=220, help="how many mutants to draw")
    parser.add_argument("--only", type=int, nargs="+", help="try only these of the sample")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        work_in_a_copy(Path(folder))
        mutants = every_mutant()
        sample = dict(enumerate(draw(mutants, options.size, options.seed), start=1))
        print(f"Drew {options.size} of {len(mutants)} mutants, with the seed {options.seed}.")
        trials, numbers = Trials(), options.only or sample
        caught = sum(is_caught(number, sample[number], trials) for number in numbers)
    print(f"The tests caught {caught} of {len(numbers)}.")


def work_in_a_copy(folder):
    for name in COPIED:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = False  # or every trial would compile the engine and the tests again
    os.environ.setdefault("FIVEPIN_TEST_CORPUS", str(ROOT.parent / "shared" / "corpus"))
    # Every trial inherits these, which saves it a second or two.
    for module in ("hypothesis.strategies", "daemon.rig.loader"):
        importlib.import_module(module)
    profiles = importlib.import_module("translators.instrument.loader")
    for name in profiles.built_in_names():
        profiles.built_in(name)


def is_caught(number, mutant, trials):
    catcher = trials.catcher_of(mutant)
    verdict = f"is caught by {catcher[:150]}" if catcher else "SURVIVES"
    print(f"{number} {mutant.path}:{mutant.line} {verdict}", flush=True)
    if not catcher:
        print(*(f"    {line}" for line in mutant.changed_lines()), sep="\n", flush=True)
    return bool(catcher)


if __name__ == "__main__":
    main()
