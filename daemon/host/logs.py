"""Logs, written by a thread of their own so that a blocked pipe never holds up MIDI."""

import logging
import os
import queue
import sys
import threading
import time
from collections.abc import MutableMapping
from contextlib import suppress
from typing import Any, Literal

import structlog

REPEAT_WINDOW = 60.0
_MAX_WAITING_LINES = 1000
_MAX_DISTINCT_FAULTS = 500
_JOURNAL_PRIORITIES = {"debug": 7, "info": 6, "warning": 4, "error": 3, "critical": 2}
_SHOWN_IN_TEXT = {
    "timestamp", "level", "event", "exception",
    "repeats", "lost_lines", "library", "version", "rig", "priority",
}  # fmt: skip
"""Other fields, such as `device`, repeat what the sentence says, so only the JSON log has them."""

Entry = MutableMapping[str, Any]


class LogWriter:
    """structlog's last processor, which hands each entry to the thread that writes the log.

    A warning or error that repeats is written once, and then counted.
    """

    def __init__(self, renderer: structlog.typing.Processor, descriptor: int) -> None:
        self.dropped = 0
        self._render = renderer
        self._descriptor = descriptor
        self._entries: queue.Queue[Entry | None] = queue.Queue(_MAX_WAITING_LINES)
        self._faults: dict[str, tuple[float, int, Entry]] = {}
        self._reported_drops = 0
        self._thread = threading.Thread(target=self._work, name="logs", daemon=True)
        self._thread.start()

    def __call__(self, logger: object, method: str, entry: Entry) -> Entry:
        try:
            self._entries.put_nowait(entry)
        except queue.Full:
            self.dropped += 1
        raise structlog.DropEvent

    def close(self) -> None:
        with suppress(queue.Full):
            self._entries.put(None, timeout=0.5)
        self._thread.join(timeout=0.5)

    def _work(self) -> None:
        while True:
            try:
                entry = self._entries.get(timeout=1 if self._faults else None)
            except queue.Empty:
                self._count_repeats(older_than=time.monotonic() - REPEAT_WINDOW)
                continue
            if entry is None:
                self._count_repeats(older_than=float("inf"))
                return
            self._count_repeats(older_than=time.monotonic() - REPEAT_WINDOW)
            if not self._is_repeat(entry):
                self._write(entry)
            if lost := self.dropped - self._reported_drops:
                self._reported_drops += lost
                self._write(
                    {"level": "warning", "event": "nobody read the log", "lost_lines": lost}
                )

    def _is_repeat(self, entry: Entry) -> bool:
        if entry["level"] in ("debug", "info"):
            return False
        key = str({name: value for name, value in entry.items() if name != "timestamp"})
        since, repeats, _ = self._faults.get(key, (time.monotonic(), -1, entry))
        if repeats >= 0 or len(self._faults) < _MAX_DISTINCT_FAULTS:
            self._faults[key] = since, repeats + 1, entry
        return repeats >= 0

    def _count_repeats(self, older_than: float) -> None:
        for key, (since, repeats, entry) in list(self._faults.items()):
            if since > older_than:
                break
            del self._faults[key]
            if repeats:
                self._write({**entry, "repeats": repeats})
                if older_than < float("inf"):
                    self._faults[key] = time.monotonic(), 0, entry

    def _write(self, entry: Entry) -> None:
        line = f"{self._render(None, entry['level'], dict(entry))!s}\n".encode(errors="replace")
        with suppress(OSError):
            while line:
                line = line[os.write(self._descriptor, line) :]


def start_logging(form: Literal["text", "json"], level: str, descriptor: int = 2) -> LogWriter:
    is_journal = _is_journal(descriptor)
    renderer: structlog.typing.Processor
    if form == "json":
        renderer = structlog.processors.JSONRenderer()
    elif is_journal:
        renderer = _for_reading(_bare_text)
    else:
        console = structlog.dev.ConsoleRenderer(
            colors=os.isatty(descriptor),
            pad_event_to=0,
            exception_formatter=structlog.dev.plain_traceback,
        )
        renderer = _for_reading(console)
    writer = LogWriter(_for_journal(renderer) if is_journal else renderer, descriptor)
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(
                "iso" if form == "json" else "%H:%M:%S", utc=form == "json"
            ),
            structlog.processors.format_exc_info,
            writer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(getattr(logging, level.upper())),
    )
    logging.basicConfig(handlers=[_LibraryLogs()], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    return writer


class _LibraryLogs(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        log = structlog.get_logger(library=record.name)
        level = logging.ERROR if record.levelno >= logging.ERROR else logging.WARNING
        log.log(level, record.getMessage(), exc_info=record.exc_info)


def _is_journal(descriptor: int) -> bool:
    if sys.platform != "linux" or "JOURNAL_STREAM" not in os.environ:
        return False
    stream = os.fstat(descriptor)
    return os.environ["JOURNAL_STREAM"] == f"{stream.st_dev}:{stream.st_ino}"


def _for_reading(render: structlog.typing.Processor) -> structlog.typing.Processor:
    """Wrap a text renderer, so that it leaves out the fields that are meant for filtering."""

    def with_fewer_fields(logger: object, level: str, entry: Entry) -> str:
        shown = {name: value for name, value in entry.items() if name in _SHOWN_IN_TEXT}
        return str(render(logger, level, shown))

    return with_fewer_fields


def _bare_text(logger: object, level: str, entry: Entry) -> str:
    """Render a line without its time and level, which systemd's journal keeps itself."""
    details = (f"{k}={v}" for k, v in entry.items() if k not in ("event", "level", "timestamp"))
    return " ".join([str(entry["event"]), *details])


def _for_journal(render: structlog.typing.Processor) -> structlog.typing.Processor:
    """Wrap a renderer, so that each line starts with the level that systemd's journal reads."""

    def with_levels(logger: object, level: str, entry: Entry) -> str:
        lines = str(render(logger, level, entry)).splitlines()
        return "\n".join(f"<{_JOURNAL_PRIORITIES[level]}>{line}" for line in lines)

    return with_levels
