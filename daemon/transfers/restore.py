"""Sends blocks to an instrument, and reads them back."""

from collections.abc import Sequence

from daemon.failure import FailureError
from daemon.transfers.backup import fetch
from daemon.transfers.conversation import Conversation
from translators.dumps.model import Block, Place
from translators.dumps.restoring import reads_back, summary

_ACKNOWLEDGEMENT_TIME = 5.0


class RestoreError(FailureError):
    """A restore has not finished. `cause` is its reason in one line, without the advice."""

    def __init__(self, text: str, cause: str) -> None:
        super().__init__(text)
        self.cause = cause


async def restore(conversation: Conversation, blocks: Sequence[Block]) -> list[Place]:
    """Send the blocks and check them. Return the places that cannot be read back."""
    name = conversation.setup.name
    try:
        await _send(conversation, blocks)
    except FailureError as error:
        raise RestoreError(
            f"the restore is not complete: {error}\n"
            f"{name} may now hold part of the file and part of what it had.",
            str(error),
        ) from None
    sent = {block.place: block for block in blocks}
    if conversation.setup.input is None:
        return list(sent)
    try:
        heard = await fetch(conversation, sent, "checking", expected=sent)
    except FailureError as error:
        text = f"it was all sent, but could not be checked: {error}"
        raise RestoreError(text, text.partition(". ")[0]) from None
    checked = [place for place in sent if place in heard]
    if wrong := [p for p in checked if not reads_back(conversation.format, sent[p], heard[p])]:
        cause = f"{name} does not hold what it was sent, in {summary(wrong)}"
        raise RestoreError(f"{cause}. Is its memory protected? {conversation.advice()}", cause)
    return [place for place in sent if place not in heard]


async def _send(conversation: Conversation, blocks: Sequence[Block]) -> None:
    format_ = conversation.format
    steps = [conversation.link.step_for(block) for block in format_.in_order(blocks)]
    total, done = sum(len(step.data) for step in steps), 0

    async def show(sent: int) -> None:
        await conversation.progress("sending", done + sent, total)

    conversation.link.doubt(blocks)
    waits = format_.acknowledges and conversation.setup.input is not None
    for batch in [[step] for step in steps] if waits else [steps]:
        conversation.heard.clear()
        await conversation.send(batch, show)
        done += sum(len(step.data) for step in batch)
        if waits:
            await _acknowledgement(conversation)


async def _acknowledgement(conversation: Conversation) -> None:
    """Wait for the acknowledgement of a dump. If none comes, the read-back decides."""
    deadline = conversation.now() + _ACKNOWLEDGEMENT_TIME
    while conversation.now() < deadline:
        while conversation.heard:
            if answer := conversation.format.answer(conversation.heard.popleft()):
                if not answer.is_good:
                    raise FailureError(f"{conversation.setup.name} {answer.text}")
                return
        await conversation.wait()
