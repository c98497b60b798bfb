"""Asks an instrument for its blocks, one request at a time, until each has come undamaged."""

from collections.abc import Iterable
from itertools import combinations

from daemon.engine.sysex_link import Step
from daemon.failure import FailureError
from daemon.transfers.conversation import Conversation
from translators.dumps.model import Block, Place, Position, Request
from translators.midi.messages import DIN_BYTES_PER_SECOND

TRIES = 3
_SILENCE = 1.5
_QUIET = 0.3
"""After a bad block, the rest of the reply must pass before the next request."""
_LONGEST_REPLY = 60.0

Blocks = dict[Place, Block]


class SilenceError(FailureError):
    """The instrument has not answered the first request at all."""


async def fetch(
    conversation: Conversation, places: Iterable[Place], doing: str, expected: Blocks | None = None
) -> Blocks:
    """Read each of the places that can be asked for.

    A reply with no checksum is asked for again to confirm it, unless it is as `expected`.
    """
    if conversation.setup.input is None:
        raise SilenceError(
            f"{conversation.setup.name} has no input in the rig, so it cannot answer"
        )
    requests = conversation.format.requests(places, conversation.setup.unit)
    asker = _Asker(conversation, doing, sum(request.reply_size for request in requests))
    blocks: Blocks = {}
    for request in requests:
        blocks |= await asker.fetch(request, expected or {})
    return {place: block for place, block in blocks.items() if block.data}


def as_file(conversation: Conversation, blocks: Blocks) -> bytes:
    format_, unit = conversation.format, conversation.setup.unit
    return b"".join(format_.write(block, unit) for block in format_.in_order(blocks.values()))


def twins(blocks: Blocks) -> list[str]:
    """A remark for each two banks that are alike, which may be one bank that was sent twice."""
    banks = [block for block in blocks.values() if block.kind.count > 1 and not block.kind.part_of]
    return [
        f"{second.place} are the same as {first.place}; check that against the panel"
        for first, second in combinations(banks, 2)
        if first.data == second.data
    ]


class _Asker:
    def __init__(self, conversation: Conversation, doing: str, total: int) -> None:
        self._conversation = conversation
        self._doing, self._done, self._total = doing, 0, total
        self._has_spoken = False
        self._trouble = ""

    async def fetch(self, request: Request, expected: Blocks) -> Blocks:
        conversation = self._conversation
        readings: list[list[bytes]] = []
        self._trouble = ""
        for _ in range(TRIES if conversation.format.has_checksum else TRIES + 1):
            if (blocks := await self._ask(request)) is None:
                continue
            # With no checksum, the only proof of a reply is that it comes the same again.
            reading = [blocks[place].data for place in request.places]
            hoped_for = [expected[place].data for place in request.places if place in expected]
            if conversation.format.has_checksum or reading == hoped_for or reading in readings:
                self._done += request.reply_size
                await conversation.progress(self._doing, self._done, self._total)
                return blocks
            self._trouble = "it comes differently each time" if readings else self._trouble
            readings.append(reading)
        name, what = (
            conversation.setup.name,
            next(place for place in request.places if place.kind.size),
        )
        if not self._has_spoken:
            raise SilenceError(f"{name} does not answer. {self._trouble}{conversation.advice()}")
        raise FailureError(f"{name} could not send {what}: {self._trouble or 'there was no reply'}")

    async def _ask(self, request: Request) -> Blocks | None:
        conversation, position = self._conversation, Position()
        for message in request.messages:  # which may say what bank the reply will be
            conversation.format.read(message, position)
        conversation.heard.clear()
        await conversation.send([Step(message) for message in request.messages])
        # Some ports hand a SysEx over only when it is whole, so allow for its time on the wire.
        asked_at, arriving = conversation.now(), 0
        conversation.expect_replies_until(
            asked_at + _SILENCE + request.reply_size / DIN_BYTES_PER_SECOND
        )
        blocks: Blocks = {}
        while True:
            while conversation.heard:
                if not self._take(conversation.heard.popleft(), position, request, blocks):
                    conversation.expect_replies_until(
                        conversation.now() + _QUIET + self._still_to_come(request)
                    )
            if len(blocks) == len(request.places):
                conversation.expect_replies_until(0)
                return blocks
            if conversation.link.arriving != arriving and (arriving := conversation.link.arriving):
                self._has_spoken = True
                self._trouble = self._trouble or "its reply was cut off"
                conversation.expect_replies_until(
                    max(conversation.replies_due, conversation.now() + _SILENCE)
                )
            if conversation.now() > min(conversation.replies_due, asked_at + _LONGEST_REPLY):
                return None
            await conversation.progress(
                self._doing, self._done + min(arriving, request.reply_size - 1), self._total
            )
            await conversation.wait()

    def _take(self, message: bytes, position: Position, request: Request, blocks: Blocks) -> bool:
        """Add a message to `blocks` if it is part of the reply. Return False if it spoils that."""
        format_ = self._conversation.format
        block = format_.read(message, position)
        if block and not format_.is_from(block, self._conversation.setup.unit):
            self._trouble = "A dump came with another device number or channel than the rig's. "
            return True
        self._has_spoken = True
        if block is None:
            answer = format_.answer(message)
            if answer and not answer.is_good:
                self._trouble = f"it {answer.text}"
                return False
        elif block.faults:
            self._trouble = block.faults[0].text
            return False
        elif block.place in request.places:
            blocks[block.place] = block
        return True

    @staticmethod
    def _still_to_come(request: Request) -> float:
        return request.reply_size / DIN_BYTES_PER_SECOND if len(request.places) > 1 else 0
