import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from fem import InputError
from fem.case import units

POUND_FORCE = 0.45359237 * 9.80665


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("3 kN", units.FORCE, 3000),
        ("3kN", units.FORCE, 3000),
        ("−2 daN", units.FORCE, -20),
        ("10 lb", units.FORCE, 10 * POUND_FORCE),
        ("100 kgf", units.FORCE, 980.665),
        ("1/2 in", units.LENGTH, 12.7),
        ("5 mil", units.LENGTH, 0.127),
        ("20 µm", units.LENGTH, 0.02),
        ("200 Nm", units.MOMENT, 2e5),
        ("2 N·m", units.MOMENT, 2000),
        ("2 kN.m", units.MOMENT, 2e6),
        ("1 ft-lb", units.MOMENT, 304.8 * POUND_FORCE),
        ("30 ksi", units.STRESS, 30_000 * POUND_FORCE / 25.4**2),
        ("1 N/mm²", units.STRESS, 1),
        ("2.81 g/cm3", units.DENSITY, 2810),
        ("3 g", units.ACCELERATION, 3 * 9806.65),
        ("250 g", units.MASS, 0.25),
        ("60 rpm", units.ANGULAR_SPEED, 2 * math.pi),
        ("1 Hz", units.ANGULAR_SPEED, 2 * math.pi),
        ("1e3", units.FORCE, 1000),
    ],
)
def test_quantities_as_engineers_write_them(text, dimension, value):
    assert units.convert(text, dimension) == approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("given", "dimension", "message"),
    [
        ("3 kg", units.FORCE, "unit of mass, not of force"),
        ("3 kn", units.FORCE, "capitals matter"),
        ("250 mPa", units.STRESS, "capitals matter"),
        ("1,5 mm", units.LENGTH, "decimal point"),
        ("1 1/2 in", units.LENGTH, "one number"),
        ("1 000 N", units.FORCE, "thousands"),
        ("3 mm + 2 mm", units.LENGTH, "not a known unit"),
        ("1e999 N", units.FORCE, "not a finite"),
        (True, units.FORCE, "not a force"),
        (math.nan, units.FORCE, "not a finite"),
    ],
)
def test_what_could_be_misread_is_refused(given, dimension, message):
    with pytest.raises(InputError, match=message):
        units.convert(given, dimension)


@given(st.text("0123456789.,e-+ */^()kNmgsPa°", max_size=12))
def test_any_text_gives_a_finite_number_or_an_input_error(text):
    try:
        assert math.isfinite(units.convert(text, units.FORCE))
    except InputError as error:
        assert "N" in str(error) or "finite" in str(error)


def same_meaning(unit):
    (size, powers), (their_size, their_powers) = units._from_table(unit), units._from_pint(unit)
    return size == approx(their_size, rel=1e-13) and powers == their_powers


def test_everyday_units_are_those_of_pint():
    assert [name for name in units._EVERYDAY if not same_meaning(name)] == []


NAMES = st.sampled_from(sorted(units._EVERYDAY))
POWERS = st.sampled_from(["", "", "^2", "**3", "^-1", "²", "³"])


@settings(max_examples=200)
@given(
    NAMES,
    POWERS,
    st.lists(st.tuples(st.sampled_from(["*", "/", " ", " / ", "·"]), NAMES, POWERS), max_size=3),
)
def test_products_of_everyday_units_are_those_of_pint(name, power, others):
    assert same_meaning(name + power + "".join(map("".join, others)))


def test_rare_units_are_left_to_pint():
    assert units.convert("2 kip", units.FORCE) == approx(2000 * POUND_FORCE)
    assert units.convert("2 kip*in", units.MOMENT) == approx(2000 * POUND_FORCE * 25.4)
