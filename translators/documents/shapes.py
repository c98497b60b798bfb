"""Pydantic field types that accept variant spellings, such as any case, or one item for a list."""

from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field

T = TypeVar("T")


def _lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def as_list(value: Any) -> Any:
    """Return a list as it is, and a single item as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


AnyCase = Annotated[T, BeforeValidator(_lowered)]
OneOrMore = Annotated[tuple[T, ...], BeforeValidator(as_list), Field(min_length=1)]
Name = AnyCase[str]
Whole = Annotated[int, BeforeValidator(_not_a_switch)]
DataByte = Annotated[Whole, Field(ge=0, le=127)]
Milliseconds = Annotated[float, BeforeValidator(_not_a_switch), Field(ge=0, le=60_000)]
