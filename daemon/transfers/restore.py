"""Sends blocks to an instrument, and reads them back."""

from collections.abc import Sequence

from daemon.failure import FailureError
from daemon.transfers.backup import fetch
from daemon.transfers.line import Line
from translators.dumps.model import Block, Place
from translators.dumps.restoring import reads_back, summary

_ACKNOWLEDGEMENT_TIME = 5.0


async def restore(line: Line, blocks: Sequence[Block]) -> list[Place]:
    """Return the places that could not be checked. Any other doubt is a failure."""
    name = line.setup.name
    try:
        await _send(line, blocks)
    except FailureError as error:
        raise FailureError(
            f"the restore is not complete: {error}\n"
            f"{name} may now hold part of the file and part of what it had."
        ) from None
    sent = {block.place: block for block in blocks}
    if line.inlet is None:
        return list(sent)
    try:
        heard = await fetch(line, sent, "checking", expected=sent)
    except FailureError as error:
        raise FailureError(f"it was all sent, but could not be checked: {error}") from None
    checked = [place for place in sent if place in heard]
    if wrong := [p for p in checked if not reads_back(line.format, sent[p], heard[p])]:
        raise FailureError(
            f"{name} does not hold what it was sent, in {summary(wrong)}. "
            f"Is its memory protected? {line.advice()}"
        )
    return [place for place in sent if place not in heard]


async def _send(line: Line, blocks: Sequence[Block]) -> None:
    format_ = line.format
    steps = [line.destination.block_step(format_, block) for block in format_.in_order(blocks)]
    total, done = sum(len(step.data) for step in steps), 0

    async def show(sent: int) -> None:
        await line.progress("sending", done + sent, total)

    line.device.sync.doubt(blocks)
    waits = format_.acknowledges and line.inlet is not None
    for batch in [[step] for step in steps] if waits else [steps]:
        line.heard.clear()
        await line.send(batch, show)
        done += sum(len(step.data) for step in batch)
        if waits:
            await _acknowledgement(line)


async def _acknowledgement(line: Line) -> None:
    """If none comes it may only have been lost, and the read-back will tell."""
    deadline = line.now() + _ACKNOWLEDGEMENT_TIME
    while line.now() < deadline:
        while line.heard:
            if answer := line.format.answer(line.heard.popleft()):
                if not answer.is_good:
                    raise FailureError(f"{line.setup.name} {answer.text}")
                return
        await line.wait()
