"""What the daemon tells, as plain values. org.mediagraph1(5) describes each field."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Mapping, Sequence, TypeVar

ControlValue = int | bool | str | bytes | Sequence[int]
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Format:
    # V4L2's four-character code, such as "RGB3".
    pixelformat: str
    width: int
    height: int
    # Zero if it is not known.
    fps: float = 0
    # The bytes in a line of each plane. Empty in a list of formats.
    strides: Sequence[int] = ()


@dataclass(frozen=True)
class Configuration(Format):
    # The entity that the frames come from.
    source: str = ""


@dataclass(frozen=True)
class Control:
    name: str
    label: str
    # The id of the entity that has it.
    entity: str
    type: str
    minimum: int
    maximum: int
    step: int
    default: int
    flags: Sequence[str]
    # By index.
    menu: Mapping[int, str]
    # None if it can't be read.
    value: ControlValue | None = None


@dataclass(frozen=True)
class Finding:
    kind: str
    # "certain", "likely", or "not-checked", which is no fault.
    certainty: str
    location: str
    message: str
    # What starting the stream would give, such as "EPIPE".
    errno: str | None = None
    # A command for the shell.
    fix: str | None = None


def result_of(kind: type[_Result], keys: Mapping[str, Any]) -> _Result:
    """Leaves out the keys that `kind` has no field for, such as those of a later daemon."""
    return kind(**{field.name: keys[field.name] for field in dataclasses.fields(kind)
                   if field.name in keys})
