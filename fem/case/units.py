"""Quantities with units, converted to the mm, N, MPa, s, kg system that everything inside uses."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from fem.errors import InputError

if TYPE_CHECKING:
    import pint


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, and the unit that a bare number of it has."""

    name: str
    unit: str
    example: str


LENGTH = Dimension("length", "mm", "0.5 in")
FORCE = Dimension("force", "N", "3 kN")
STRESS = Dimension("stress", "MPa", "30 ksi")
MOMENT = Dimension("moment", "N*mm", "200 N*m")
TIME = Dimension("time", "s", "2 min")
MASS = Dimension("mass", "kg", "250 g")
DENSITY = Dimension("density", "kg/m^3", "2.81 g/cm^3")
ACCELERATION = Dimension("acceleration", "mm/s^2", "3 g")
ANGULAR_SPEED = Dimension("angular speed", "rad/s", "900 rpm")
ANGLE = Dimension("angle", "rad", "15 deg")
_DIMENSIONS = (LENGTH, FORCE, STRESS, MOMENT, TIME, MASS, DENSITY, ACCELERATION, ANGULAR_SPEED, ANGLE)

# The number is read here, not by pint, which takes "1,5 mm" for 15 mm and "1 1/2 in" for 0.5 in.
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?:/([1-9]\d*))?\s*([^\d\s.,+*/^-].*)?")
_UNIT = re.compile(r"(?:(?:[A-Za-zµμ°_]+(?:(?:\^|\*\*)-?\d|[²³])?)(?:\s*[*/·]\s*(?=\S)|\s+|$))+")
_TERM = re.compile(r"([*/·]?)\s*([A-Za-zµμ°_]+)(?:(?:\^|\*\*)(-?\d))?")

_Meaning = tuple[float, dict[str, int]]  # a size, in a product of powers of pint's root units
_INCH, _POUND, _GRAVITY = 0.0254, 453.59237, 9.80665
_POUND_FORCE, _PSI = _POUND * _GRAVITY, _POUND * _GRAVITY / _INCH**2
_EVERYDAY: dict[str, _Meaning] = {
    name: (size, powers)
    for powers, sizes in (
        ({"meter": 1}, {"um": 1e-6, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3}),
        ({"meter": 1}, {"thou": _INCH / 1e3, "in": _INCH, "inch": _INCH, "ft": 12 * _INCH}),
        ({"gram": 1}, {"g": 1.0, "kg": 1e3, "t": 1e6, "lb": _POUND}),
        ({"second": 1}, {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "hr": 3600.0, "hours": 3600.0}),
        ({"radian": 1}, {"mrad": 1e-3, "rad": 1.0, "deg": math.pi / 180, "revolution": math.tau}),
        ({"radian": 1, "second": -1}, {"rpm": math.tau / 60}),
        ({"meter": 1, "second": -2}, {"standard_gravity": _GRAVITY}),
        (
            {"gram": 1, "meter": 1, "second": -2},
            {"N": 1e3, "daN": 1e4, "kN": 1e6, "MN": 1e9, "kgf": 1e3 * _GRAVITY, "lbf": _POUND_FORCE},
        ),
        (
            {"gram": 1, "meter": -1, "second": -2},
            {"Pa": 1e3, "kPa": 1e6, "MPa": 1e9, "GPa": 1e12, "bar": 1e8, "psi": _PSI, "ksi": 1e3 * _PSI},
        ),
        ({"gram": 1, "meter": 2, "second": -3}, {"W": 1e3, "kW": 1e6}),
    )
    for name, size in sizes.items()
}

# Spellings that engineers use and pint reads as something else, or not at all.
_RESPELLINGS = (
    (r"\b(k|da|M)?N(mm|cm|m)\b", r"\1N*\2"),
    (r"\bkgf(mm|cm|m)\b", r"kgf*\1"),
    (r"(?<=[A-Za-z])[.-](?=[A-Za-z])", "*"),
    (r"(?<=[A-Za-z])([234])\b", r"^\1"),
    (r"\bmils?\b", "thou"),
    (r"\bRPM\b", "rpm"),
    (r"\brev\b", "revolution"),
)
_RESPELLINGS_BY_DIMENSION = {
    ACCELERATION: ((r"\b[gG]\b", "standard_gravity"),),
    ANGULAR_SPEED: ((r"\bHz\b", "revolution/s"),),
    FORCE: ((r"\blbs?\b", "lbf"),),
    MOMENT: ((r"\blbs?\b", "lbf"),),
}


def convert(value: Any, dimension: Dimension) -> float:
    """A bare number, or a string such as "3 kN", as a finite number in the dimension's own unit."""
    if isinstance(value, str):
        number, unit = split_quantity(value)
        return number * unit_factor(unit, dimension) if unit else number
    if isinstance(value, bool) or not hasattr(value, "__float__") or getattr(value, "ndim", 0) > 0:
        raise InputError(
            f"{value!r} is not a {dimension.name}. "
            f'Give a number in {dimension.unit}, or a string such as "{dimension.example}".'
        )
    return _finite(math.inf if isinstance(value, int) and value.bit_length() > 1000 else float(value))


def convert_any(text: str) -> float:
    """A string such as "0.5 in" whose dimension is not known beforehand, in that dimension's own unit."""
    number, unit = split_quantity(text)
    if not unit:
        return number
    dimension = _dimension_of(unit)
    if dimension is None:
        raise InputError(f"the unit `{unit}` is not known. Use one such as mm, in, deg, N or MPa.")
    return number * unit_factor(unit, dimension)


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit, possibly empty, of a string such as "1/2 in"."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if match is None:
        raise InputError(
            f'"{text}" is not a quantity. Write one number, with a decimal point and no thousands '
            'separator, and then its unit, such as "1.5 kN".'
        )
    return _finite(float(match[1]) / float(match[2] or 1)), match[3] or ""


def unit_factor(unit: str, dimension: Dimension) -> float:
    """How many of the dimension's own unit make one `unit`."""
    factor = _factor(unit, dimension)
    if factor is not None:
        return factor
    actual = _dimension_of(unit)
    cause = (
        f"`{unit}` is a unit of {actual.name}, not of {dimension.name}"
        if actual
        else f"`{unit}` is not a known unit of {dimension.name} (capitals matter)"
    )
    raise InputError(
        f'{cause}. Give a number in {dimension.unit}, or a string such as "{dimension.example}".'
    )


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise InputError(f"{number} is not a finite number. Give a real value.")
    return number


def _dimension_of(unit: str) -> Dimension | None:
    return next((dimension for dimension in _DIMENSIONS if _factor(unit, dimension) is not None), None)


@cache
def _factor(unit: str, dimension: Dimension) -> float | None:
    for pattern, replacement in (*_RESPELLINGS, *_RESPELLINGS_BY_DIMENSION.get(dimension, ())):
        unit = re.sub(pattern, replacement, unit)
    if not _UNIT.fullmatch(unit) or unit == "mPa":  # always a slip for MPa, and wrong by 1e9
        return None
    given, wanted = (_from_table(text) or _from_pint(text) for text in (unit, dimension.unit))
    if given is None or wanted is None or given[1] != wanted[1]:
        return None
    return float(f"{given[0] / wanted[0]:.15g}")


def _from_table(unit: str) -> _Meaning | None:
    """None unless it is a product or quotient of everyday units, which spares the import of pint."""
    size, powers = 1.0, Counter[str]()
    for operator, name, power in _TERM.findall(unit.replace("²", "^2").replace("³", "^3")):
        if name not in _EVERYDAY:
            return None
        exponent = int(power or 1) * (-1 if operator == "/" else 1)
        size *= _EVERYDAY[name][0] ** exponent
        powers.update({base: count * exponent for base, count in _EVERYDAY[name][1].items()})
    return size, {base: count for base, count in powers.items() if count}


def _from_pint(unit: str) -> _Meaning | None:
    import pint

    try:
        # Root units keep radians apart from pure numbers, which pint's own conversion does not.
        root: Any = _registry().Quantity(1.0, unit).to_root_units()
    except (pint.PintError, ValueError, KeyError):
        return None
    return root.magnitude, dict(root.unit_items())


@cache
def _registry() -> "pint.UnitRegistry":
    import pint  # slow to import and to set up

    return pint.UnitRegistry()
