"""The base of every table in a case file, and the types of its values."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from fem.case import units
from fem.errors import suggestion


class Table(BaseModel):
    """A frozen table in which an unknown key is an error that suggests the nearest known one.

    A validator reports bad input by raising ValueError with the cause and the cure; the key is added for it.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    context = {"key": str(key), "advice": suggestion(str(key), known)}
                    raise PydanticCustomError("unknown_key", "unknown key. {advice}", context)
        return given


def in_units(dimension: units.Dimension) -> BeforeValidator:
    """Marks a float as a quantity that may be given as a string with its unit."""
    return BeforeValidator(partial(units.convert, dimension=dimension))


def _three(given: Any) -> Any:
    if isinstance(given, str | Mapping) or not hasattr(given, "__len__") or len(given) != 3:
        raise ValueError(f"{given!r} is not a vector. Give three values: [x, y, z].")
    return tuple(given)


def _unit_length(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    x, y, z = vector
    length = math.hypot(x, y, z)
    if not 0 < length < math.inf:
        raise ValueError(f"[{x:g}, {y:g}, {z:g}] has no direction. Give one such as [0, 0, 1].")
    return x / length, y / length, z / length


def _not_boolean(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"{str(given).lower()} is not a number. Give a number.")
    return given


def _one_or_more(given: Any) -> Any:
    return (given,) if isinstance(given, str) else given


THREE = BeforeValidator(_three)
ONE_OR_MORE = BeforeValidator(_one_or_more)

Number = Annotated[float, BeforeValidator(_not_boolean)]
PositiveNumber = Annotated[Number, Field(gt=0)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1)]
Length = Annotated[float, in_units(units.LENGTH)]
PositiveLength = Annotated[Length, Field(gt=0)]
Force = Annotated[float, in_units(units.FORCE)]
Stress = Annotated[float, in_units(units.STRESS)]
PositiveStress = Annotated[Stress, Field(gt=0)]
Moment = Annotated[float, in_units(units.MOMENT)]
Duration = Annotated[float, in_units(units.TIME), Field(gt=0)]

Point = Annotated[tuple[Length, Length, Length], THREE]
Direction = Annotated[tuple[Number, Number, Number], THREE, AfterValidator(_unit_length)]
ForceVector = Annotated[tuple[Force, Force, Force], THREE]
MomentVector = Annotated[tuple[Moment, Moment, Moment], THREE]
Names = Annotated[tuple[str, ...], ONE_OR_MORE, Field(min_length=1)]
