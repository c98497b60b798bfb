"""One act as a few lines: what was played, what it became, and what the throttle saved."""

from collections import Counter

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from daemon.commands.answers import Flow, TrafficRow

_NOTE_OFF = "8"


class ActView:
    """The live display of one act. A swept knob is one line that keeps changing, not hundreds."""

    def __init__(self, number: int, title: str) -> None:
        self.merged = 0
        self.published: dict[str, str] = {}
        self._heading = Text.assemble((f"\n{number}  ", "bold yellow"), (title, "bold"))
        self._latest: dict[tuple[str, ...], TrafficRow] = {}
        self._times: Counter[tuple[str, ...]] = Counter()
        self._selection = ""

    def add(self, row: TrafficRow) -> None:
        if not row["values"]:
            self._selection = f"{self._selection} {row['hex']}"[-17:]
            return
        if row["hex"][3:5] == "06" and row["hex"].startswith("B"):
            row = row | {"hex": f"{self._selection} {row['hex']}".strip()}
        if row["direction"] == Flow.IN and row["hex"].startswith("F0") and not row["rules"]:
            return  # an answer to one of fivepin's own questions
        name = next(iter(row["values"]))
        is_note_off = row["hex"].startswith(_NOTE_OFF)
        is_release = name.startswith("mode.") and row["values"][name] == "off"
        if not is_release:
            key = (row["direction"], row["device"], name, str(is_note_off))
            self._latest[key] = row
            self._times[key] += 1

    def __rich__(self) -> RenderableType:
        table = Table.grid(padding=(0, 1))
        table.add_column(min_width=12, no_wrap=True)
        table.add_column(min_width=34)
        table.add_column(style="dim", no_wrap=True)
        for (direction, device, *_), row in self._latest.items():
            sent = direction == Flow.OUT
            who = Text(f"   -> {device}", "green") if sent else Text(f"   {device}", "cyan")
            table.add_row(who, Text(row["text"]), row["hex"])
        lines = [Text(f"   {line}", "yellow") for line in self._throttling()]
        lines += [
            Text(f"   MQTT {topic} = {value}", "magenta")
            for topic, value in list(self.published.items())[-2:]
        ]
        return Group(self._heading, table, *lines)

    def _throttling(self) -> list[str]:
        turns, edits = (
            max((times for key, times in self._times.items() if key[0] == direction), default=0)
            for direction in (Flow.IN, Flow.OUT)
        )
        if not self.merged:
            return []
        return [f"{turns} knob moves became {edits} edits; the throttle merged {self.merged}."]
