import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compmap_lib import InputError
from compmap_lib.glossary.units import UNITS, parse_amount, symbols, unit

PINT = pint.UnitRegistry()
TIDY = {
    "fraction": "dimensionless",
    "percentage": "percent",
    "temperature": "degC",
    "difference": "K",
    "pressure": "kPa",
    "mass flow": "kg/s",
    "power": "W",
}
TIDY |= {"capacity": "W", "current": "A", "speed": "1/min"}
NAMES = {"°C": "degC", "°F": "degF", "°R": "degR", "psia": "psi", "Btu/h": "Btu_it/hour", "kBtu/h": "kiloBtu_it/hour"}
NAMES |= {"ton": "refrigeration_ton", "kcal/h": "kilocal_it/hour", "rpm": "1/min", "rev/s": "1/s"}
NAMES |= {"kg/h": "kg/hour", "lb/h": "lb/hour", "kg/kg": "kilogram/kilogram", "g/min": "gram/minute"}


@pytest.mark.parametrize(("quantity", "symbol"), [(q, symbol) for q in UNITS for symbol in symbols(q)])
def test_every_unit_agrees_with_pint(quantity, symbol):
    gauge = quantity == "pressure" and symbol.endswith("g")
    name = "delta_degF" if (quantity, symbol) == ("difference", "°F") else NAMES.get(symbol, symbol.removesuffix("g"))
    expected = PINT.Quantity(37.5, name).to(TIDY[quantity]).magnitude + 101.325 * gauge
    assert unit(symbol, quantity).to_tidy(37.5) == pytest.approx(expected, rel=2e-7)


@given(st.sampled_from([each for table in UNITS.values() for each in table.values()]), st.floats(-1e6, 1e6))
def test_conversions_invert(each, value):
    assert each.from_tidy(each.to_tidy(value)) == pytest.approx(value, abs=1e-7)


@pytest.mark.parametrize(("text", "kelvin"), [("18 °F", 10), ("10K", 10), (10, 10), ("7,5 degC", 7.5), ("9 R", 5)])
def test_a_superheat_is_a_difference(text, kelvin):
    assert parse_amount(text, "difference") == pytest.approx(kelvin)


@pytest.mark.parametrize("text", ["hot", "10 bar", "1,380 K", "nan", ""])
def test_unreadable_amounts_are_refused(text):
    with pytest.raises(InputError):
        parse_amount(text, "difference")
