"""Fuzzes the parsers with atheris. What it finds is left in dist/fuzz/."""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["daemon", "translators"]):
    from tests.fuzz.targets import ROOT, TARGETS, seeds

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("targets", nargs="*", help=f"any of {', '.join(TARGETS)}")
parser.add_argument("--seconds", type=int, default=120, help="for each target")
options = parser.parse_args()

if len(options.targets) != 1:  # the fuzzer ends its process, so each target gets its own
    command = [sys.executable, "-m", "tests.fuzz", f"--seconds={options.seconds}"]
    names = options.targets or TARGETS
    failed = [name for name in names if subprocess.run([*command, name], check=False).returncode]
    sys.exit(f"findings in {', '.join(failed)}" if failed else 0)

[name] = options.targets
folder = ROOT / "dist" / "fuzz" / name
folder.mkdir(parents=True, exist_ok=True)
corpus = os.environ.get("FIVEPIN_TEST_CORPUS")
for number, seed in enumerate(seeds(name, corpus and Path(corpus))):
    (folder / f"seed-{number}").write_bytes(seed)

# The keys and words of the formats, which blind mutation would take for ever to find.
manual = "".join((ROOT / "docs" / page).read_text() for page in ("rig.md", "profiles.md"))
words = {*re.findall(r"[\w.-]+", " ".join(re.findall(r"`([^`\n]+)`", manual)), re.A), "inf", "nan"}
dictionary = folder.with_suffix(".words")
dictionary.write_text("".join(f'"{word}"\n"\\x0a{word} = "\n' for word in sorted(words)))

limits = [
    f"-max_total_time={options.seconds}",
    "-timeout=20",
    "-rss_limit_mb=1024",
    "-max_len=6000",
]
output = [f"-artifact_prefix={folder}-", "-verbosity=0", "-print_final_stats=1"]
atheris.Setup([name, str(folder), f"-dict={dictionary}", *limits, *output], TARGETS[name])
atheris.Fuzz()
