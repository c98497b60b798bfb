"""Finds profiles and reads them."""

import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from itertools import islice, product
from pathlib import Path

from translators.documents.document import Document
from translators.documents.mistakes import MistakesError, nearest, suggestion
from translators.documents.toml_lines import KeyPath
from translators.instrument import schema, standard
from translators.instrument.algorithms import read_operators
from translators.instrument.audibility import read_audibility
from translators.instrument.blocks import BlockReader, Repeat, read_repeat
from translators.instrument.definitions import with_labels
from translators.instrument.envelopes import read_envelopes
from translators.instrument.knobs import read_knobs, read_outdating, read_travels
from translators.instrument.macros.reading import MacroReader, macro_parameter
from translators.instrument.parameter import Parameter
from translators.instrument.patterns import Patterns
from translators.instrument.profile import EditMode, Profile, Role
from translators.instrument.trial import Trial, is_voice_edit
from translators.midi.messages import from_hex
from translators.midi.templates import Template

BUILT_IN_FOLDER = Path(__file__).parent.parent / "profiles"


def built_in_names() -> list[str]:
    return sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.toml"))


@cache
def built_in(name: str) -> Profile:
    return read_profile(BUILT_IN_FOLDER / f"{name}.toml")


def find_profile(name: str, folder: Path = Path()) -> Profile:
    """Return a built-in profile by its name, or a user's by its path from `folder`."""
    name, names = name.strip(), built_in_names()
    if name.lower().endswith(".csv"):
        made = f"{name[:-4]}.toml"
        raise ValueError(
            f'"{name}" is not a profile yet. If it is from the MIDI Guide, make one with '
            f'`fivepin import {shlex.quote(name)} > {shlex.quote(made)}`, and name "{made}" here'
        )
    if "/" in name or name.lower().endswith(".toml"):
        return read_profile(folder / name)
    # Accept the model as its panel spells it, with or without the maker: "TG77", "Yamaha DX7 II".
    letters = re.sub(r"[\s_-]", "", name.lower())
    models = {known.partition("-")[2] or known: known for known in names}
    for model, known in models.items():
        if letters in (model, known.replace("-", "")):
            return built_in(known)
    meant = models.get(nearest(letters, [*models]) or "", name)
    raise ValueError(f'there is no profile "{name}".{suggestion(meant, names)}')


def read_profile(path: Path) -> Profile:
    return _build(Document.read(path, _holds_choices), path.stem)


def parse_profile(text: str, name: str) -> Profile:
    return _build(Document(text, f"{name}.toml", _holds_choices), name)


def _holds_choices(path: KeyPath) -> bool:
    return path[-1:] in (("choices",), ("special",)) or path[:-1] == ("lists",)


def _build(document: Document, name: str) -> Profile:
    document.check_version(schema.VERSION)
    file = document.table(schema.ProfileFile, document.data, ())
    if file is None:
        raise MistakesError(document.mistakes)
    templates, requests = _messages(document, file.messages)
    repeats = _repeats(document, file.repeats)
    blocks = BlockReader(document, templates, repeats, file.lists)
    blocks.read({"parameters": file.parameters}, ())
    for index, block in enumerate(file.blocks):
        blocks.read(block, ("blocks", index))
    blocks.resolve_conditions()

    behaviour = _behaviour(document, file.behaviour, blocks.parameters)
    profile = Profile(name, file.name, document.text, behaviour, blocks.parameters)
    profile = replace(
        _with_knobs(document, file.knobs, profile),
        roles=_roles(document, file.roles, profile),
        edit_mode=_edit_mode(document, file.edit_mode, profile),
        parameter_requests=requests,
        trial=_trial(document, file.verify, profile),
        program=_program(document, file.program_labels),
    )
    patterns = Patterns(blocks.parameters, repeats)
    profile = _with_macros(document, file, patterns, profile)
    profile = replace(profile, envelopes=tuple(read_envelopes(document, file.envelopes, patterns)))
    document.finish()
    return profile


def _with_macros(
    document: Document, file: schema.ProfileFile, patterns: Patterns, profile: Profile
) -> Profile:
    operators = read_operators(document, file.operators, file.algorithms, patterns)
    audibility = read_audibility(document, file.unheard, patterns, operators)
    macros = MacroReader(document, patterns, audibility).read(file.macros, profile.parameters)
    parameters = {**profile.parameters, **{name: macro_parameter(name) for name in macros.names}}
    return replace(profile, parameters=parameters, macros=macros, audibility=audibility)


def _behaviour(
    document: Document, data: Mapping[str, object], parameters: dict[str, Parameter]
) -> schema.Behaviour:
    behaviour = document.table(schema.Behaviour, data, ("behaviour",)) or schema.Behaviour()
    with document.at("behaviour", "identity"):
        from_hex(behaviour.identity.replace("??", "00"))
    with document.at("behaviour", "new_voice_starts_with"):
        from_hex(behaviour.new_voice_starts_with.replace("n", "0"))
    with document.at("behaviour", "multi_banks"):
        for name in behaviour.multi_banks:
            if "bank" not in parameters:
                raise ValueError('multi_banks needs a parameter that is called "bank"')
            parameters["bank"].parse(name)
    with document.at("behaviour", "multi_takes"):
        _check_patterns(behaviour.multi_takes, parameters)
    return behaviour


def _check_patterns(patterns: Iterable[str], names: Collection[str]) -> None:
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise ValueError(f'no parameter is like "{pattern}"')


def _program(document: Document, parts: list[list[str] | int]) -> Parameter:
    """Return the `program` parameter with the panel's labels, such as A01 to D16.

    A label joins one piece from each part. A part that is a number counts from 1, padded with
    zeros.
    """
    plain = standard.PROGRAM
    pieces = [
        [str(n).zfill(len(str(part))) for n in range(1, part + 1)]
        if isinstance(part, int)
        else part
        for part in parts
    ]
    if pieces:
        with document.at("program_labels"):
            labels = islice(map("".join, product(*pieces)), plain.values.high + 1)
            values = with_labels(plain.values, labels)
            return replace(plain, definition=replace(plain.definition, values=values))
    return plain


def _messages(
    document: Document, data: Mapping[str, object]
) -> tuple[dict[str, Template], dict[Template, Template]]:
    templates, requests = {}, {}
    for name, given in data.items():
        given = {"template": given} if isinstance(given, str) else given
        if table := document.table(schema.MessageTable, given, ("messages", name)):
            with document.at("messages", name):
                templates[name] = Template(table.template)
                if table.request:
                    requests[templates[name]] = Template(table.request)
    return templates, requests


def _repeats(document: Document, data: Mapping[str, object]) -> dict[str, Repeat]:
    repeats = {}
    for name, given in data.items():
        if table := document.table(schema.RepeatTable, given, ("repeats", name)):
            with document.at("repeats", name):
                repeats[name] = read_repeat(table)
    return repeats


def _roles(document: Document, data: Mapping[str, object], profile: Profile) -> dict[str, Role]:
    roles = {}
    for name, given in data.items():
        given = given if isinstance(given, dict) else {"parameters": given}
        if table := document.table(schema.RoleTable, given, ("roles", name)):
            with document.at("roles", name):
                roles[name] = _role(table, profile)
    return roles


def _role(table: schema.RoleTable, profile: Profile) -> Role:
    parameters = tuple(map(profile.find, table.parameters))
    if table.range is None:
        return Role(parameters, table.reversed)
    for parameter, end in product(parameters, table.range):
        parameter.parse(end)
    return Role(parameters, table.reversed, (min(table.range), max(table.range)))


def _edit_mode(document: Document, data: object, profile: Profile) -> EditMode | None:
    if data is not None and (table := document.table(schema.EditModeTable, data, ("edit_mode",))):
        with document.at("edit_mode"):
            mode = EditMode(profile.find(table.enter), profile.find(table.leave))
            if not all(p.definition.button and p.values.is_switch and p.is_received for p in mode):
                raise ValueError("enter and leave each name a button with the choices off and on")
            return mode
    return None


def _trial(document: Document, data: object, profile: Profile) -> Trial:
    if table := document.table(schema.VerifyTable, data, ("verify",)):
        with document.at("verify"):
            _check_patterns(table.leave, profile.parameters)
            voices = [{profile.find(name): v for name, v in each.items()} for each in table.voices]
            for parameter in (parameter for voice in voices for parameter in voice):
                if not is_voice_edit(parameter) and parameter.definition.direction != "dump":
                    raise ValueError(f"{parameter.name} is no part of a voice")
            parsed = ({p.name: p.parse(given) for p, given in voice.items()} for voice in voices)
            return Trial(tuple(table.leave), tuple(parsed))
    return Trial()


def _with_knobs(document: Document, data: object, profile: Profile) -> Profile:
    if data is not None and (table := document.table(schema.KnobsTable, data, ("knobs",))):
        with document.at("knobs"):
            requests = tuple(map(Template, table.requests))
            return replace(
                profile,
                knobs=read_knobs(table, profile),
                knob_requests=requests,
                knob_travels=read_travels(document, table.presets, profile),
                outdates=read_outdating(table.presets, profile),
            )
    return profile
