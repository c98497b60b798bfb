"""Finds out whether an instrument is playing a multi, which would take some of the trial's edits.

It takes dumps in either mode, so only an edit can tell.
"""

from fnmatch import fnmatchcase

from daemon.transfers.verify.editor import TrialEditor
from translators.instrument.parameter import Parameter
from translators.instrument.trial import ends_of
from translators.instrument.values import Value
from translators.midi.slots import Slot


async def may_be_playing_a_multi(editor: TrialEditor) -> bool:
    """Send one edit that only a voice takes, and undo it if it is taken."""
    if not editor.profile.behaviour.multi_takes:
        return False
    if (parameter := _harmless_parameter(editor)) is None:
        return True
    held = editor.voice[parameter.name]
    undo = _first_word(editor, parameter, held)
    edits = (_first_word(editor, parameter, end) for end in ends_of(parameter))
    edit = next((each for each in edits if each != undo), undo)
    await editor.send([editor.step(parameter, *edit)])
    if (await editor.read()).get(parameter.name) == held:
        return True
    # By an edit, since nothing has shown yet that it takes a dump.
    await editor.send([editor.step(parameter, *undo)])
    await editor.read()
    return False


def _harmless_parameter(editor: TrialEditor) -> Parameter | None:
    """A parameter of the voice that no multi takes: its name if possible, which makes no sound."""
    profile = editor.profile
    candidates = (
        parameter
        for name, parameter in profile.parameters.items()
        if name in editor.voice
        and profile.trial.allows(parameter)
        and not any(fnmatchcase(name, pattern) for pattern in profile.behaviour.multi_takes)
    )
    return max(candidates, key=lambda each: each.values.text_length, default=None)


def _first_word(editor: TrialEditor, parameter: Parameter, value: Value) -> tuple[Slot, int]:
    """The word that sets a number, or the first letter of a text."""
    return editor.profile.words(parameter, value, editor.voice.get).words[0]
