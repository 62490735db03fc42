"""The physical check refuses what is no compressor, passes what is one, and never advises a wrong number."""

import numpy as np
import pytest

import compmap_lib as cm
from tests.helpers import CAPACITY, CASES, DEW, POWER, ahri_terms, grid, machine, run

IN_KW = {"power": "kW", "capacity": "kW"}


def test_a_summary_shows_the_whole_rating():
    shown = run("check", CASES / "subcooling_in_liquid_field.idf", "--refrigerant", "R404A").stdout
    assert "rated at: suction temperature 18.3 °C, liquid temperature 0 °C" in shown
    assert "liquid: not stated" in run("check", CASES / "curve_table.csv").stdout


def test_a_rare_efficiency_gets_a_caution():
    with pytest.warns(cm.MapWarning, match=r"isentropic efficiency is 0\.[89]\d.*subcooling 4\.4 K"):
        cm.read_map(CASES / "liquid_in_subcooling_field.idf", "R404A")


@pytest.mark.parametrize("refrigerant", ["R404A", None])
def test_no_hint_goes_against_a_formats_own_units(refrigerant):
    with pytest.raises(cm.InputError, match="no compressor") as refusal:
        cm.read_map(CASES / "power_curve_in_F.idf", refrigerant)
    assert "would be plausible" not in str(refusal.value)


@pytest.mark.parametrize("refrigerant", ["R134a", None])
def test_kelvin_for_celsius_is_refused_and_the_hint_is_right(refrigerant):
    def read(scale):
        return cm.read_map(CASES / "no_units.csv", refrigerant, IN_KW | {"temperature": scale}, {"cooling": "capacity"})

    with pytest.raises(cm.InputError, match=r'units={"temperature": "C"}'):
        read("K")
    row = read("C").predict({"t_evap_C": 0, "t_cond_C": 40}).iloc[0]
    assert (row[POWER], row[CAPACITY]) == pytest.approx((2062, 7621), rel=0.002)


def test_no_hint_where_two_changes_would_fit():
    units = {"temperature": "C", "power": "W", "capacity": "kW"}  # both in W would be a sound, but wrong, machine
    with pytest.raises(cm.InputError, match="no compressor") as refusal:
        cm.read_map(CASES / "no_units.csv", "R134a", units, {"cooling": "capacity"})
    assert "would be plausible" not in str(refusal.value)


def test_the_users_fluid_wins():
    with pytest.raises(cm.InputError, match="Check the refrigerant"):
        cm.read_map(CASES / "wrong_fluid.csv")
    with pytest.warns(cm.MapWarning, match="says R134a, but is read as a map for R744"):
        row = cm.read_map(CASES / "wrong_fluid.csv", "R744").predict({"t_evap_C": -30, "t_cond_C": 0}).iloc[0]
    assert (row[POWER], row[CAPACITY]) == pytest.approx((1984, 8057), rel=0.002)


def test_power_may_fall_with_discharge_pressure_at_low_suction(tmp_path):
    piston = machine(grid((-45, -28), (15, 55), 7), "R134a", idle=0.0)
    assert np.median(np.diff(np.log(piston[POWER].to_numpy().reshape(7, 7)), axis=0)) < -0.003 * 40 / 6
    coefficients = np.linalg.lstsq(ahri_terms(*piston[DEW].to_numpy().T), piston[POWER])[0]
    lines = ["Power [W]," + ",".join(map(str, coefficients)), "Evaporating,-45 C,-28 C", "Condensing,15 C,55 C"]
    (tmp_path / "map.csv").write_text("\n".join(lines))
    assert cm.read_map(tmp_path / "map.csv", "R134a").outputs == (POWER,)


def test_a_rating_line_is_used_or_named(tmp_path):
    text = (CASES / "mid_point_map.csv").read_text().replace("Suct. gas superheat;;;10.00 K", "Superheat [F];;;18")
    (tmp_path / "map.csv").write_text("Economiser subcooling;;;20 K\n" + text)
    with pytest.warns(cm.MapWarning, match="'Economiser subcooling' is not understood"):
        assert cm.read_map(tmp_path / "map.csv").scope.rated["superheat_K"] == pytest.approx(10)
