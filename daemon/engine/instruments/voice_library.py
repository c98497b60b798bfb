"""What each of an instrument's programs holds, from the backup that the rig names as `voices`."""

from daemon.engine.instruments.editor import Editor
from daemon.engine.instruments.wanted import ProgramWish
from translators.dumps.model import Block


class VoiceLibrary:
    def __init__(self, editor: Editor) -> None:
        self.is_outdated = False
        self._editor = editor

    def follow_rig(self, *, is_another_file: bool) -> None:
        self.is_outdated &= not is_another_file

    def memory_written(self) -> None:
        self.is_outdated = bool(self._editor.setup.voices)

    def voice_of(self, program: ProgramWish) -> tuple[Block, ...]:
        stored = self._editor.setup.stored_voice(self._bank_of(program), program.number)
        return () if self.is_outdated else stored

    def has_no_voice_for(self, program: ProgramWish) -> bool:
        """Whether a program number is past the last voice, in a bank that holds no multis."""
        profile = self._editor.setup.profile
        multis = (profile.parameters["bank"].parse(n) for n in profile.behaviour.multi_banks)
        return program.number >= profile.behaviour.programs and self._bank_of(program) not in multis

    def _bank_of(self, program: ProgramWish) -> int:
        chosen = (each.value for each in program.bank if each.parameter.name == "bank")
        return int(next(chosen, self._editor.held.get("bank") or 0))
