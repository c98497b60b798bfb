"""Asks the owner to turn each assignable knob, and notes what it sends and what it moves."""

from collections import Counter

from daemon.transfers.verify.editor import TrialEditor
from daemon.transfers.verify.findings import Findings
from translators.instrument.codec import Decoder
from translators.instrument.parameter import all_hold
from translators.midi import messages as midi

_PATIENCE = 15.0
_LONGEST_TURN = 20.0
_AT_REST = 1.0
_POLL = 10


async def try_knobs(editor: TrialEditor, findings: Findings) -> None:
    state, profile = editor.state, editor.profile
    for state.done, (knob, targets) in enumerate(profile.knobs.items()):
        state.doing, state.total = f"listening to {knob}", len(profile.knobs)
        before = await editor.read()
        editor.overheard.clear()
        state.request = f"Turn {knob} to and fro, then let it go."
        moved = await _await_a_turn(editor)
        state.request = ""
        sent = _most_sent(editor)
        meant = [target for target, when in targets if all_hold(when, before.get)]
        if not moved and not sent:
            findings["knobs"][knob] = (
                "nothing came" if meant else "nothing came; it is switched off"
            )
            continue
        findings["knobs"][knob] = (
            f"sends {sent or 'nothing'}; moves {', '.join(moved) or 'nothing'}"
        )
        if editor.setup.poll:
            findings["knobs"][knob] += " (the rig polls, so what it sends may be only an answer)"
        elif not sent:
            findings["rig_keys"]["poll"] = _POLL
        places = {slot for target in meant for slot in target.slots}
        if moved and not any(places.intersection(profile.find(name).slots) for name in moved):
            expected = " or ".join(target.name for target in meant) or "nothing"
            findings["disagreements"][knob] = (
                f"moves {', '.join(moved)}; the profile has {expected}"
            )


async def _await_a_turn(editor: TrialEditor) -> list[str]:
    """Return the parameters that a turn moves. It polls, since a knob may send nothing."""
    moved: set[str] = set()
    give_up_at, is_turning = editor.now() + _PATIENCE, False
    while editor.now() < give_up_at:
        before, heard = editor.voice, set(editor.overheard)
        await editor.rest(_AT_REST)
        voice = await editor.read()
        changed = {name for name in voice if voice[name] != before.get(name)}
        moved |= changed & editor.profile.parameters.keys()
        is_new = not editor.setup.poll and set(editor.overheard) != heard
        if not (changed or is_new):
            if is_turning:
                break
        elif not is_turning:
            give_up_at, is_turning = editor.now() + _LONGEST_TURN, True
    return sorted(moved)


def _most_sent(editor: TrialEditor) -> str:
    """The commonest SysEx and the commonest controller, by name and with an example."""
    decoder = Decoder(editor.profile, editor.setup.unit, editor.voice.get)
    counts: dict[bool, Counter[str]] = {True: Counter(), False: Counter()}
    examples: dict[tuple[bool, str], bytes] = {}
    for message in dict.fromkeys(editor.overheard):
        is_sysex = message[0] == midi.SYSEX
        name = next((each.parameter.name for each in decoder.read(message)), "an unknown message")
        counts[is_sysex][name] += 1
        examples[is_sysex, name] = message
    return " and ".join(
        f"{name} ({midi.to_hex(examples[is_sysex, name][:32])})"
        for is_sysex, counted in counts.items()
        for name, _ in counted.most_common(1)
    )
