"""The [fatigue] table, and the fatigue keys of a material."""

from collections.abc import Mapping
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from fem.case import units
from fem.case.table import (
    Count,
    Direction,
    Duration,
    Names,
    Number,
    Point,
    PositiveLength,
    PositiveNumber,
    PositiveStress,
    Table,
    in_units,
)
from fem.errors import InputError, suggestion

Criterion = Literal["critical-plane", "signed-von-mises", "principal"]
MeanStressRule = Literal["goodman", "gerber", "soderberg", "morrow", "swt", "walker", "none"]
Family = Literal["steel", "aluminium", "iron", "titanium"]
Fraction = Annotated[Number, Field(gt=0, le=1)]

_DESIGN_FACTORS = {"excellent": 1.3, "good": 2.0, "fair": 3.5, "poor": 5.0}


class Basquin(Table):
    """amplitude = coefficient x (2 cycles) ^ exponent."""

    coefficient: PositiveStress
    exponent: Annotated[Number, Field(gt=-1, lt=0)]
    limit_cycles: Annotated[Number, Field(gt=1)] | None = None  # where the endurance limit starts


class Estimate(Table):
    """What lowers an S-N curve that is estimated from the ultimate strength."""

    loading: Literal["axial", "bending"] = "axial"
    diameter: PositiveLength | None = None
    rotating: bool = True  # false: a round bar that does not turn has less of its section highly stressed
    surface: Literal["polished", "ground", "machined", "hot-rolled", "forged"] = "machined"
    celsius: Annotated[Number, Field(le=550)] = 20.0
    reliability: Annotated[Number, Field(ge=0.5, le=0.999999)] = 0.99
    other: Fraction = 1.0  # anodising, plating, corrosion

    @model_validator(mode="after")
    def _size_goes_with_bending(self) -> Self:
        if self.loading == "bending" and self.diameter is None:
            raise ValueError("the strength in bending depends on the size. Give the section's `diameter`.")
        if self.loading == "axial" and self.diameter is not None:
            raise ValueError('`diameter` counts only in bending. Remove it, or set `loading = "bending"`.')
        return self


class FatigueStrength(Table):
    """With neither `sn` nor `basquin`, the curve is estimated from the ultimate strength."""

    sn: tuple[tuple[PositiveNumber, PositiveStress], ...] | None = None
    basquin: Basquin | None = None
    estimate: Estimate | None = None
    endurance_limit: bool | None = None  # false: the curve goes on past its last point
    walker_exponent: Fraction | None = None
    morrow_strength: PositiveStress | None = None

    @field_validator("sn")
    @classmethod
    def _curve_falls(cls, points: tuple[tuple[float, float], ...] | None) -> Any:
        if points is None:
            return None
        ordered = sorted(points)
        if len(ordered) < 2 or ordered[0][1] == ordered[-1][1]:
            raise ValueError("a curve needs two amplitudes. Give [[cycles, amplitude], [cycles, amplitude]].")
        for before, after in pairwise(ordered):
            if after[0] == before[0] or after[1] > before[1]:
                raise ValueError(
                    f"the curve does not fall from {list(before)} to {list(after)}. "
                    "Give [cycles, amplitude] pairs in which more cycles go with a lower amplitude."
                )
        return tuple(ordered)

    @model_validator(mode="after")
    def _has_one_curve(self) -> Self:
        given = [key for key in ("sn", "basquin", "estimate") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"`{given[0]}` and `{given[1]}` each give the S-N curve. Keep one.")
        if self.basquin and self.endurance_limit is (self.basquin.limit_cycles is None):
            raise ValueError(
                "`endurance_limit` disagrees with `basquin`, which has a limit only where it gives "
                "`limit_cycles`. Remove `endurance_limit`."
            )
        return self


def _graded(given: Any) -> Any:
    if isinstance(given, str):
        if given not in _DESIGN_FACTORS:
            raise ValueError(f"`{given}` is not a grade. {suggestion(given, _DESIGN_FACTORS)}")
        return _DESIGN_FACTORS[given]
    return given


_Grade = Annotated[PositiveNumber, BeforeValidator(_graded)]


class DesignFactor(Table):
    """How well each thing is known. The worst of the three sets the factor."""

    material: _Grade
    environment: _Grade
    model: _Grade


class Channel(Table):
    """The column of a history that drives one load."""

    column: str | Count | None = None  # a name, or a number from 1; None: the only one, or the load's name
    per: Number | str = 1.0  # the value that means the load as stated; a string has a unit

    @model_validator(mode="before")
    @classmethod
    def _from_column_alone(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str | int) else given

    @field_validator("per")
    @classmethod
    def _is_not_zero(cls, per: float | str) -> float | str:
        number, unit = units.split_quantity(per) if isinstance(per, str) else (per, "")
        if number == 0:
            raise ValueError("it cannot be 0. Give the value in the column that means the load as stated.")
        return per if unit else number


class Turning(Table):
    """The part turns, right-handed about `axis`, under loads that keep their direction in space."""

    axis: Direction
    through: Point = (0.0, 0.0, 0.0)
    loads: Names | None = None  # those fixed in space; None: all with a direction, but for `constant`
    speed: Annotated[float, in_units(units.ANGULAR_SPEED), Field(gt=0)] | None = None
    turns: PositiveNumber | None = None  # in one block

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        if self.speed is not None and self.turns is not None:
            raise ValueError("`speed` and `turns` each say how fast the part turns. Keep one.")
        return self


def _file_or_values(given: Any) -> Any:
    if isinstance(given, str | PathLike):
        return Path(given)
    if given is None or hasattr(given, "__len__"):
        return given
    raise ValueError(f"{given!r} is neither a file name nor a list of values. Give one of them.")


_FileOrValues = Annotated[Any, BeforeValidator(_file_or_values)]


class Loading(Table):
    """How the loads vary in one block: by `ratio`, `history` or `spectrum`, and by `turning`."""

    case: str | None = None  # the entry of [cases] that gives the loads their size; None: the only one
    ratio: Number | None = None
    history: _FileOrValues = None  # a Path; from Python also an array, or a mapping of names to arrays
    spectrum: _FileOrValues = None  # a Path, or rows of [max, min, count]
    sheet: str | None = None  # of a workbook
    channels: dict[str, Channel] = Field(default_factory=dict)  # by load; empty: one column drives them all
    constant: Names | None = None  # loads that stay at their size; so does any that `channels` leaves out
    turning: Turning | None = None
    block: Duration | None = None

    def _check_loading(self) -> None:
        given = [key for key in ("ratio", "history", "spectrum") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"`{given[0]}` and `{given[1]}` each say how the loads vary. Keep one.")
        if not given and self.turning is None:
            raise ValueError(
                "nothing says how the loads vary. Give `ratio`, `history`, `spectrum` or `turning`."
            )
        if self.ratio == 1 and self.turning is None:
            raise ValueError(
                "with `ratio = 1` the loads never change. Give -1 to reverse them, or 0 to remove them."
            )
        for key in ("channels", "sheet"):
            if getattr(self, key) and self.history is None and self.spectrum is None:
                raise ValueError(
                    f"there is nothing for `{key}` to choose from. Give `history`, or remove it."
                )
        if both := [name for name in self.constant or () if name in self.channels]:
            raise ValueError(f"`{both[0]}` is in both `constant` and `channels`. Keep it in one.")
        if self.turning is None:
            return
        if given and given != ["history"]:
            raise ValueError(f"`turning` goes with a `history` or stands alone. Remove `{given[0]}`.")
        if given and self.turning.turns is None and (self.turning.speed is None or not self._may_be_timed):
            raise ValueError(
                "the number of turns in the history is not known. "
                "Give `turning.turns`, or `turning.speed` and `block`."
            )

    @property
    def _may_be_timed(self) -> bool:
        """Whether a block's time is given, or may yet be found in the history's file."""
        return self.seconds is not None or isinstance(self.history, Path)

    @property
    def turns(self) -> float | None:
        """Turns of the part in one block."""
        if self.turning is None:
            return None
        if self.turning.speed is not None and self.block is not None:
            return self.turning.speed * self.block / units.convert("1 rev", units.ANGLE)
        return self.turning.turns or 1.0

    @property
    def seconds(self) -> float | None:
        """What one block stands for, where that is known."""
        if self.block is None and self.history is None and self.turning and self.turning.speed:
            return units.convert("1 rev", units.ANGLE) / self.turning.speed
        return self.block


class Event(Loading):
    """One part of a duty cycle."""

    repeats: PositiveNumber = 1.0

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        self._check_loading()
        return self


class FatigueSettings(Loading):
    events: dict[str, Event] = Field(default_factory=dict)  # a duty cycle, which is then the block
    scale: PositiveNumber = 1.0  # the design factor; a DesignFactor table gives its largest entry
    scale_on: Literal["loads", "strength"] = "loads"  # strength: on the amplitude after the mean-stress rule
    mean_stress: MeanStressRule = "goodman"
    criterion: Criterion = "critical-plane"
    single_pass: bool = False
    kf: Annotated[Number, Field(ge=1)] = 1.0
    miner_sum: PositiveNumber = 1.0
    haibach: bool = False
    target: PositiveNumber | str | None = None  # the life for the safety factor: blocks, or a time

    @field_validator("scale", mode="before")
    @classmethod
    def _from_grades(cls, given: Any) -> Any:
        if isinstance(given, Mapping | DesignFactor):
            return max(DesignFactor.model_validate(given).model_dump().values())
        return given

    @field_validator("target", mode="before")
    @classmethod
    def _is_a_life(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        number, unit = units.split_quantity(given)
        if units.convert(given, units.TIME) <= 0:
            raise ValueError('it must be above 0. Give a number of blocks, or a time such as "60 h".')
        return given if unit else number

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not self.events:
            self._check_loading()
        elif stray := [k for k in Loading.model_fields if k != "block" and _is_given(getattr(self, k))]:
            raise ValueError(
                f"`{stray[0]}` does not apply to `events`. Move it into each event that needs it."
            )
        is_timed = self.seconds is not None or all(e._may_be_timed for e in self.events.values() or [self])
        if isinstance(self.target, str) and not is_timed:
            raise InputError("`target` is a time, but a block's time is not known. Give `block`.")
        return self

    @property
    def duty(self) -> dict[str, Event]:
        """The events of one block by name. A table without `events` is one event, "default"."""
        return self.events or {"default": Event(**{key: getattr(self, key) for key in Loading.model_fields})}

    @property
    def seconds(self) -> float | None:
        if not self.events or self.block is not None:
            return super().seconds
        times = [event.seconds * event.repeats for event in self.events.values() if event.seconds]
        return sum(times) if len(times) == len(self.events) else None

    @property
    def target_blocks(self) -> float | None:
        if isinstance(self.target, str):
            assert self.seconds is not None
            return units.convert(self.target, units.TIME) / self.seconds
        return self.target


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, dict) and not value)
