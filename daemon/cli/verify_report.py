"""What `verify` found, in words. The report names no file and no port, so that it can be sent."""

import re
from collections.abc import Iterator, Mapping

from daemon import __version__
from daemon.cli.output import counted
from daemon.transfers.verify.findings import Findings

_MOST_NAMED = 6


def report(title: str, found: Findings) -> Iterator[str]:
    yield f"fivepin {__version__} verify: {title}"
    if found["stopped_because"]:
        yield from f"Not finished: {found['stopped_because']}".splitlines()
    wrong = found["disagreements"]
    yield f"Set and read back: {counted(found['tried'], 'parameter')}."
    if untried := found["untried"]:
        yield f"Not tried: {len(untried):,} ({_groups(untried)})."
    yield from (f"Note: {note}." for note in found["notes"])
    yield from _section("Pauses", found["pauses"])
    yield from _section("Knobs", found["knobs"])
    yield from _section("The instrument and the profile disagree", wrong)
    if not wrong and not found["stopped_because"]:
        yield from ("", "The instrument agrees with the profile in all that was tried.")


def rig_lines(device: str, found: Findings) -> Iterator[str]:
    if keys := found["rig_keys"]:
        yield f"Add to the rig, under [devices.{device}]:\n"
        yield from (f"{key} = {value}" for key, value in keys.items())
        yield ""


def _section(heading: str, rows: Mapping[str, str]) -> Iterator[str]:
    if rows:
        yield from ("", f"{heading}:")
        width = max(map(len, rows))
        yield from (f"  {name:{width}}  {text}" for name, text in rows.items())


def _groups(names: list[str]) -> str:
    """Shorten a list of parameters: op1 to op6 become opN, and a long block becomes a count."""
    blocks: dict[str, dict[str, None]] = {}
    for name in names:
        pattern = re.sub(r"\d+", "N", name)
        blocks.setdefault(pattern.partition(".")[0], {})[pattern] = None
    return ", ".join(
        ", ".join(own) if len(own) <= _MOST_NAMED else f"{len(own)} kinds in {block}"
        for block, own in blocks.items()
    )
