"""What each of an instrument's programs holds, from the backup that the rig names as `voices`."""

from daemon.engine.instruments.editor import Editor
from translators.dumps.model import Block
from translators.midi.slots import PROGRAM_SLOT


class VoiceLibrary:
    def __init__(self, editor: Editor) -> None:
        self.is_outdated = False
        self._editor = editor
        self._bank = 0

    def follow_rig(self, *, is_another_file: bool) -> None:
        self.is_outdated &= not is_another_file

    def memory_written(self) -> None:
        self.is_outdated = bool(self._editor.setup.voices)

    def voice_of(self, program: int) -> tuple[Block, ...]:
        """Call it for every program change, since some instruments choose a bank by one."""
        setup, held = self._editor.setup, self._editor.held
        if bank := setup.profile.parameters.get("bank"):
            is_program = PROGRAM_SLOT in bank.slots
            chosen = bank.definition.read(program) if is_program else held.get(bank.name)
            if isinstance(chosen, int):
                self._bank = chosen
                if is_program:
                    return ()
        size = setup.profile.behaviour.bank_size
        slot = self._bank * size + program % size + 1
        return () if self.is_outdated else setup.voices.get(slot, ())
