"""The commands of the Library page: the voices and the backups in the folder beside the rig."""

from base64 import b64encode
from dataclasses import replace
from datetime import datetime
from typing import Annotated, TypedDict

from pydantic import Field

from daemon.commands.answers import RestoreReport
from daemon.commands.command import Caller, Command
from daemon.commands.console import sound_folder
from daemon.commands.console.background import in_pieces, on_a_thread
from daemon.commands.console.browsing_rows import LeftOut
from daemon.commands.console.sound_folder import Listing
from daemon.commands.dumps import Backup, Restore, find_instrument, load_sound
from daemon.commands.service import Service
from daemon.failure import FailureError
from translators.conversion.loading import conversion_notice, playable
from translators.conversion.voices import convert_voice, refusal, targets_of
from translators.dumps.contents import Contents, read_dump
from translators.dumps.format import DumpFormat
from translators.dumps.formats import dump_format
from translators.dumps.sounds import Sound, sounds_in

_MAX_VOICES = 200
_PIECE = 6000  # a multiple of three, so that each piece is base64 by itself


class FileRow(TypedDict):
    file: str
    voices: int
    profiles: list[str]
    takers: list[str]
    """The profiles that can play some voice of the file, converted if need be."""
    titles: list[str]
    problem: str | None


class VoiceRow(TypedDict):
    file: str
    place: int
    name: str
    profiles: list[str]
    is_damaged: bool


class Auditioned(TypedDict):
    device: str
    name: str
    notice: str
    """What the voice lost in conversion, if it was converted."""


class FileNamed(TypedDict):
    file: str


class BackupFile(TypedDict):
    device: str
    holds: str
    remarks: list[str]
    file: str


class FileRestored(RestoreReport):
    copy: str | None
    """The file with the safety copy, or None if the caller chose to go without one."""


class NoSafetyCopy(TypedDict):
    no_copy: str
    """Why no safety copy could be made."""


class ListSounds(Command):
    """Sends a row for each file, or with `search` or `file` a row for each voice that fits."""

    search: str = ""
    file: str | None = None

    async def run(self, service: Service, caller: Caller) -> LeftOut:
        listings = await on_a_thread(service.sound_folder.listings)
        if not self.search.strip() and self.file is None:
            await in_pieces(caller.tell, await on_a_thread(lambda: [*map(_file_row, listings)]))
            return {"left_out": 0}
        rows = await on_a_thread(self._voices, listings)
        await in_pieces(caller.tell, rows[:_MAX_VOICES])
        return {"left_out": max(len(rows) - _MAX_VOICES, 0)}

    def _voices(self, listings: list[Listing]) -> list[VoiceRow]:
        words = self.search.casefold().split()
        return [
            VoiceRow(
                file=listing.file,
                place=voice.place,
                name=voice.name,
                profiles=voice.profiles,
                is_damaged=voice.is_damaged,
            )
            for listing in listings
            if self.file in (None, listing.file)
            for voice in listing.voices
            if all(word in f"{voice.name} {listing.file}".casefold() for word in words)
        ]


class Audition(Command):
    device: str
    file: str
    place: Annotated[int, Field(ge=0)]

    async def run(self, service: Service, caller: Caller) -> Auditioned:
        device, format_ = find_instrument(service, self.device)
        data = await on_a_thread(service.sound_folder.read, self.file)
        sound, notice, source = await on_a_thread(self._prepare, data, format_)
        await load_sound(service, device, format_, sound, source)
        if source:
            service.sound_folder.heard[device.name] = source
        return {"device": device.name, "name": sound.name.strip(), "notice": notice}

    def _prepare(
        self, data: bytes, format_: DumpFormat
    ) -> tuple[Sound, str, dict[str, int | str] | None]:
        contents = read_dump(data)
        voices = sounds_in(contents.items())
        if self.place >= len(voices):
            raise FailureError(f"{self.file} has no voice {self.place + 1}")
        item, notice = voices[self.place], ""
        if item.is_damaged:
            raise FailureError(f"that voice may be damaged: {contents.problems[0]}")
        kin = [each for each in voices[: self.place + 1] if each.profile == item.profile]
        slots = [item.slot, len(kin), self.place + 1, item.name]
        if item.profile != format_.name:
            if format_.name not in targets_of(item):
                raise FailureError(f"{self.file}: {refusal(item.profile, format_.name)}")
            converted, losses = convert_voice(item, format_.name)
            item, notice = converted, conversion_notice(item.profile, losses)
        sound = Sound.of(item)
        source = next(
            (
                {"file": f"{sound_folder.NAME}/{self.file}", "slot": slot}
                for slot in slots
                if slot and _is_found_by(slot, sound, contents)
            ),
            None,
        )
        return sound, notice, source


class Download(Command):
    file: str

    async def run(self, service: Service, caller: Caller) -> FileNamed:
        await hand_over(await on_a_thread(service.sound_folder.read, self.file), caller)
        return {"file": self.file}


class BackUpToFile(Command):
    """Backs up an instrument to the browser, and to the sounds folder too if editing is allowed."""

    device: str

    async def run(self, service: Service, caller: Caller) -> BackupFile:
        result = await Backup(device=self.device).run(service, caller)
        data = await on_a_thread(bytes.fromhex, result["data"])
        name = f"{result['device']} backup {now()}"
        file = f"{sound_folder.plain_stem(name)}.syx"
        try:
            if caller.may_edit:
                file = await on_a_thread(service.sound_folder.add, name, data)
        except FailureError as error:  # the browser still gets a backup that took minutes
            result["remarks"].append(str(error))
        await hand_over(data, caller)
        return BackupFile(
            device=result["device"], holds=result["holds"], remarks=result["remarks"], file=file
        )


class RestoreFile(Command):
    """Restores a file, after saving a safety copy in the sounds folder, where a phone can reach it.

    If no copy can be made, nothing is sent, and the answer is `NoSafetyCopy`.
    """

    device: str
    file: str
    dry_run: bool = False
    without_copy: bool = False

    async def run(
        self, service: Service, caller: Caller
    ) -> RestoreReport | FileRestored | NoSafetyCopy:
        if not caller.may_write_memory:
            raise FailureError("a restore needs allow_memory_writes = true in the rig's [web]")
        caller.require_editing()  # for the copy
        data = await on_a_thread(lambda: service.sound_folder.read(self.file).hex())
        plan = await Restore(device=self.device, data=data, dry_run=True).run(service, caller)
        if self.dry_run:
            return plan
        if self.without_copy:
            restore = Restore(device=self.device, data=data)
            return FileRestored(**await restore.run(service, caller), copy=None)
        held = await Backup(device=self.device, before=data).run(service, caller)
        if not held["data"]:
            return NoSafetyCopy(no_copy="\n".join(held["remarks"]))
        name = f"{plan['device']} before restore {now()}"
        copy = await on_a_thread(service.sound_folder.add, name, bytes.fromhex(held["data"]))
        restore = Restore(device=self.device, data=data, saved_in=f"{sound_folder.NAME}/{copy}")
        try:
            result = await restore.run(service, replace(caller, needs_a_safety_copy=False))
        except FailureError as error:
            raise FailureError(f"{error}\nWhat it held is saved as {copy}.") from None
        result["remarks"] = [*held["remarks"], *result["remarks"]]
        return FileRestored(**result, copy=copy)


def _file_row(listing: Listing) -> FileRow:
    return {
        "file": listing.file,
        "voices": len(listing.voices),
        "profiles": listing.profiles,
        "takers": list({profile for voice in listing.voices for profile in voice.profiles}),
        "titles": [dump_format(name).profile.title for name in listing.profiles],
        "problem": listing.problem,
    }


def _is_found_by(slot: int | str, sound: Sound, contents: Contents) -> bool:
    """Return whether a scene's `load` with this `slot` would pick exactly this voice."""
    try:
        return playable(sound.format, contents, slot).sound.blocks == sound.blocks
    except ValueError:
        return False


async def hand_over(data: bytes, caller: Caller) -> None:
    starts = range(0, len(data), _PIECE)
    pieces = await on_a_thread(
        lambda: [b64encode(data[start : start + _PIECE]).decode() for start in starts]
    )
    await in_pieces(caller.tell, pieces, size=1)


def now() -> str:
    return f"{datetime.now():%Y-%m-%d %H.%M}"
