"""The rows that `voice.browse` and `rig.targets` send to the console."""

from typing import TypedDict, final

from daemon.commands.console.pictures import AlgorithmShape, EnvelopeShape, PictureKind


class ParameterDescription(TypedDict):
    """All that a page needs to draw a parameter's control."""

    device: str
    name: str
    low: int
    high: int
    names: dict[int, str]
    """The names of those values that have one."""
    unit: str
    text_length: int
    """The most letters that a text such as a voice's name takes, or 0 for a number."""
    settable: bool
    is_macro: bool
    abbr: str
    about: str


@final
class ParameterRow(TypedDict):
    parameter: ParameterDescription


@final
class PictureRow(TypedDict):
    """An empty frame for a picture, which a `DrawingRow` then fills and keeps up to date."""

    picture: PictureKind
    of: str
    """The block of parameters that the picture shows."""


@final
class BlockRow(TypedDict):
    block: str
    size: int
    """How many parameters are inside the block."""


@final
class LeftOut(TypedDict):
    left_out: int
    """How many more rows a search found than it sent."""


ContentsRow = ParameterRow | PictureRow | BlockRow | LeftOut


class DrawingRow(TypedDict):
    """What a picture shows now."""

    drawing: PictureKind
    of: str
    shape: AlgorithmShape | EnvelopeShape | None


class ReadingRow(TypedDict):
    """A parameter's present value."""

    reading: str
    """The parameter's name."""
    value: int | str | None
    unheard: str | None
    """Why the parameter does nothing to the present voice, if so."""


class TargetRow(TypedDict):
    name: str
    about: str
    is_macro: bool
