"""The console's edits, on a rig however it is written.

The input is the rig file. It also seeds the choice of edits, since a changed byte seldom leaves a
request that gets as far as the file.
"""

import asyncio
import json
import random
import traceback
from collections import Counter
from types import SimpleNamespace

from daemon.commands.command import Caller
from daemon.commands.console.rig_file import RigFile
from daemon.commands.console.table import CONSOLE_COMMANDS
from daemon.commands.console.voice_history import VoiceHistory
from daemon.commands.dispatch import read_command
from daemon.failure import FailureError
from daemon.rig.editing.draft import Draft
from daemon.rig.loader import load_rig, parse_rig
from daemon.simulation.offline import OfflineRig
from tests.fuzz.edit_requests import LAYOUTS, any_request
from tests.fuzz.studio import folder
from translators.documents.mistakes import MistakesError
from translators.documents.text import decode_text

EDITS_IN_A_RUN = 4


def edits(data):
    path = folder() / "edited.toml"
    path.write_bytes(data)
    try:
        Draft(data)
    except MistakesError:
        return
    asyncio.run(Console(path).edit_at_random(random.Random(data)))


class Console:
    """The real commands and engine, with no port or server opened, whatever the rig names."""

    def __init__(self, path):
        self._path = path
        try:
            rig, self._is_sound = load_rig(path), True
        except MistakesError:  # spoilt by hand, while the daemon plays on
            rig, self._is_sound = parse_rig(LAYOUTS[0], path), False
        self._offline = OfflineRig(rig)
        self._service = SimpleNamespace(
            engine=self._offline.engine,
            rig_file=RigFile(path, self._reload),
            voice_history=VoiceHistory(self._offline.engine),
        )

    async def edit_at_random(self, chance):
        versions = [self._path.read_bytes()]
        for _ in range(EDITS_IN_A_RUN):
            try:
                rows, revision = await self._read()
            except FailureError:
                assert not self._is_sound
                return
            op, arguments = any_request(rows, chance)
            try:
                await self._edit(op, arguments, revision)
            except Exception as error:
                error.add_note(f"{op} {json.dumps(arguments)}, on:\n{decode_text(versions[-1])}")
                raise
            if self._path.read_bytes() != versions[-1]:
                versions.append(self._path.read_bytes())
        for version in reversed(versions[not self._is_sound : -1]):
            await self._ask("rig.undo", {"revision": (await self._read())[1]})
            assert self._path.read_bytes() == version

    async def _edit(self, op, arguments, revision):
        before = self._path.read_bytes()
        try:
            await self._ask(op, arguments | {"revision": revision})
        except (FailureError, ValueError) as error:
            assert self._path.read_bytes() == before
            is_plain_rename = arguments.get("name") == "fresh" and arguments.get("keys") == {}
            _check_refusal(error, should_work=is_plain_rename and self._is_sound)
        else:
            after = self._path.read_bytes()
            assert not _comments(before) - _comments(after)
            _check_change(Draft(before).data, Draft(after).data, op, arguments)

    async def _read(self):
        rows = []

        async def tell(event):
            rows.extend(json.loads(json.dumps(event, allow_nan=False))["rows"])

        return rows, (await self._ask("rig.read", {}, tell))["revision"]

    async def _ask(self, op, arguments, tell=None):
        caller = Caller(may_send_raw=False, may_write_memory=False, tell=tell, may_edit=True)
        return await read_command(op, arguments, CONSOLE_COMMANDS).run(self._service, caller)

    async def _reload(self):
        try:
            self._offline.load(load_rig(self._path))
        except MistakesError:
            assert not self._is_sound
        return self._offline.engine.rig


def _check_refusal(error, *, should_work):
    where = traceback.extract_tb(error.__traceback__)[-1]
    assert where.line.startswith("raise "), "Python's own error is no cause for a musician"
    assert "TOML" not in str(error), "the edit itself has broken the text"
    assert not should_work or "already" in str(error) or "among its" in str(error)


def _check_change(before, after, op, arguments):
    section, key, name = arguments.get("section", "scenes"), *map(arguments.get, ("key", "name"))
    keys = arguments.get("keys", {})
    grown = {"rig.remove": -1, "rig.move": 0}.get(op, int(key is None))
    assert len(after.get(section, ())) == len(before.get(section, ())) + grown or (
        op == "rig.remove" and section == "routes"  # which takes the rules that name it along
    )
    others_follow = op == "rig.remove" or (key is not None and (name or "name" in keys))
    for other in {*before, *after} - {section}:
        if other in _may_gain(op, section, key):
            assert len(after[other]) >= len(before.get(other, ()))
        elif not others_follow:
            assert repr(after.get(other)) == repr(before.get(other))
        elif op == "rig.save":
            assert type(after[other]) is type(before[other])
            assert not isinstance(after[other], list) or len(after[other]) == len(before[other])
    if op == "rig.save":
        is_named = section in ("devices", "scenes")
        place = (name or key).strip().lower() if is_named else -1 if key is None else key
        for each, value in keys.items():
            if not isinstance(value, dict) and not others_follow:
                assert after[section][place].get(each) == value


def _may_gain(op, section, key):
    """The sections that keep a transposition in its song, and a new song's layers."""
    if section == "scenes" and op in ("rig.keep", "rig.save"):
        return ("every_scene", "routes", "maps") if key is None else ("every_scene",)
    return ("scenes", "every_scene") if (op, section) == ("rig.save", "routes") else ()


def _comments(saved):
    """Those on lines of their own, outside any list or text of several lines."""
    lines = decode_text(saved).split("\n")
    return Counter(line.strip() for line in lines if line.startswith("#"))


def seeds(rigs):
    texts = [*LAYOUTS, *(each.decode() for each in rigs)]
    others = [
        encode(text)
        for text in LAYOUTS
        for encode in (
            lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
            lambda text: text.rstrip().encode("utf-16"),
            lambda text: text.encode("cp1252"),
        )
    ]
    return [*(text.encode() for text in texts), *others]
