"""Fuzzes the readers with atheris. What it finds is left in dist/fuzz/."""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["daemon", "translators"]):
    from tests.fuzz import stream
    from tests.fuzz.studio import FINDINGS
    from tests.fuzz.targets import ROOT, TARGETS, seeds
    from translators.dumps.formats import every_format

    every_format()  # they are imported on first use, which would be too late to be traced

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)}")
parser.add_argument("--seconds", type=int, default=120, help="for each target")
options = parser.parse_args()
if unknown := set(options.targets) - set(TARGETS):
    parser.error(f"there is no target {', '.join(unknown)}")

if len(options.targets) != 1:  # the fuzzer ends its process, so each target gets its own
    command = [sys.executable, "-m", "tests.fuzz", f"--seconds={options.seconds}"]
    names = options.targets or TARGETS
    failed = [name for name in names if subprocess.run([*command, name], check=False).returncode]
    sys.exit(f"findings in {', '.join(failed)}" if failed else 0)

[name] = options.targets
folder = FINDINGS / name
folder.mkdir(parents=True, exist_ok=True)
corpus = os.environ.get("FIVEPIN_TEST_CORPUS")
for number, seed in enumerate(seeds(name, corpus and Path(corpus))):
    (folder / f"seed-{number}").write_bytes(seed)

flags = [
    f"-max_total_time={options.seconds}",
    "-timeout=20",
    "-rss_limit_mb=1024",
    "-max_len=6000",
    f"-artifact_prefix={folder}-",
    "-verbosity=0",
    "-print_final_stats=1",
]


def run(data):
    try:
        TARGETS[name](data)
    except Exception:
        # On a busy machine the fuzzer's own timer can end the process before it has saved this.
        folder.with_name(f"{name}-finding").write_bytes(data)
        raise


def mutate_stream(data, most, seed):
    return stream.next_input(atheris.Mutate(data, min(most, len(data) + 16)), seed)


if name == "stream":
    # Counting a branch's turns would reward saying one thing many times.
    flags += ["-use_counters=0", "-shrink=1", "-entropic_scale_per_exec_time=1"]
    atheris.Setup([name, str(folder), *flags], run, custom_mutator=mutate_stream)
else:
    # The keys and words of the formats, which blind mutation would take for ever to find.
    manual = "".join((ROOT / "docs" / page).read_text() for page in ("rig.md", "profiles.md"))
    quoted = " ".join(re.findall(r"`([^`\n]+)`", manual))
    words = {*re.findall(r"[\w.-]+", quoted, re.A), "inf", "nan"}
    dictionary = folder.with_suffix(".words")
    dictionary.write_text("".join(f'"{word}"\n"\\x0a{word} = "\n' for word in sorted(words)))
    atheris.Setup([name, str(folder), f"-dict={dictionary}", *flags], run)
atheris.Fuzz()
