import pytest

import compmap_lib as cm
from compmap_lib.compat.study import simulated
from tests.helpers import CAPACITY, POWER
from tests.tools import energyplus
from tests.tools.machines import fitted


def at_full_load(results, name):
    return results[f"Compressor {name} Rate"] / results["Compressor Runtime Fraction"]


@pytest.mark.parametrize("fluid", ["R134a", "R407A", "R410A"])
@pytest.mark.parametrize(("outdoor", "t_evap"), [(32, -8), (45, 2)])
def test_energyplus_gives_the_maps_power_and_capacity(fluid, outdoor, t_evap, tmp_path):
    rating = {"superheat_K": energyplus.CASE_SUPERHEAT_K, "subcooling_K": 5.0}
    fitted(fluid).export(path := tmp_path / "ours.idf", "energyplus", **rating)
    results = energyplus.run(path, energyplus.subcritical(fluid, 5), outdoor, t_evap)
    # EnergyPlus allows 1 K for the suction line and 0.5 K for the discharge line.
    t_suc, t_dis = results["System Evaporating Temperature"] - 1, results["System Condensing Temperature"] + 0.5
    ours = fitted(fluid).at(t_evap_C=t_suc, t_cond_C=t_dis, **rating)
    assert at_full_load(results, "Electricity") == pytest.approx(ours[POWER], rel=0.01)
    assert at_full_load(results, "Heat Transfer") == pytest.approx(ours[CAPACITY], rel=0.01)


@pytest.mark.parametrize(
    "rating", [{"t_liquid_C": 35, "superheat_K": 4}, {"subcooling_K": 8, "superheat_K": 11}, {"t_suc_C": 18.3}], ids=str
)
@pytest.mark.parametrize(("outdoor", "t_evap"), [(15, -10), (28, 10), (42, -5), (55, 8)])
def test_any_kind_of_rating_holds_over_the_whole_range(rating, outdoor, t_evap, tmp_path):
    """Its own correction for superheat, with F = 1, is not quite the map's."""
    fitted("R410A").export(path := tmp_path / "ours.idf", "energyplus", **rating)
    results = energyplus.run(path, energyplus.subcritical("R410A", 5), outdoor, t_evap)
    t_suc, t_dis = results["System Evaporating Temperature"] - 1, results["System Condensing Temperature"] + 0.5
    ours = fitted("R410A").at(t_evap_C=t_suc, t_cond_C=t_dis, superheat_K=energyplus.CASE_SUPERHEAT_K, subcooling_K=5)
    tolerance = 0.01 if rating.get("superheat_K") == energyplus.CASE_SUPERHEAT_K else 0.025
    assert at_full_load(results, "Electricity") == pytest.approx(ours[POWER], rel=0.01)
    assert at_full_load(results, "Heat Transfer") == pytest.approx(ours[CAPACITY], rel=tolerance)


def run_co2(outdoor, path, warning):
    """EnergyPlus's results for an exported CO₂ map, and the map's own answer where EnergyPlus ran it."""
    co2, superheat = cm.fit(simulated.co2_tests(0), name="ours"), energyplus.CASE_SUPERHEAT_K
    with pytest.warns(cm.MapWarning, match=warning):
        co2.export(path, "energyplus", superheat_K=superheat)
    results = energyplus.run(path, energyplus.transcritical(), outdoor, -8)
    pascal, outlet = (results[f"Transcritical System Gas Cooler Outlet {name}"] for name in ("Pressure", "Temperature"))
    liquid = {"t_liquid_C": outlet} if outdoor > 27 else {"subcooling_K": 0}
    ours = co2.at(t_evap_C=-8, p_dis_kPa=pascal / 1000, superheat_K=superheat, **liquid)
    return results, ours


@pytest.mark.parametrize("outdoor", [5, 12, 17, 19, 20, 22, 26, 28, 32, 40])
def test_energyplus_runs_a_transcritical_compressor(outdoor, tmp_path):
    results, ours = run_co2(outdoor, tmp_path / "ours.idf", warning="own table of R744")
    assert at_full_load(results, "Electricity") == pytest.approx(ours[POWER], rel=0.01)
    if outdoor > 27:
        assert results["Performance Curve Output Value"] == pytest.approx(ours[CAPACITY], rel=0.01)
    if outdoor < 33:  # with a hotter outlet, its table of R744 spoils its own correction for superheat
        tolerance = 0.01 if outdoor > 27 else 0.02  # a cubic cannot quite follow the liquid to its critical point
        assert at_full_load(results, "Heat Transfer") == pytest.approx(ours[CAPACITY], rel=tolerance)


def test_the_export_warns_of_the_weather_in_which_energyplus_overstates_co2(tmp_path):
    results, ours = run_co2(20.8, tmp_path / "ours.idf", warning="outdoor air of 20.5 to 21 °C")
    assert 1.03 < at_full_load(results, "Heat Transfer") / ours[CAPACITY] < 1.2


def test_a_run_fails_for_a_fluid_that_the_export_warns_of(tmp_path):
    with pytest.warns(cm.MapWarning, match="no FluidProperties tables for R290"):
        fitted("R290").export(path := tmp_path / "ours.idf", "energyplus", speed_rpm=4200)
    with pytest.raises(AssertionError, match="R290"):
        energyplus.run(path, energyplus.subcritical("R290", 0), 35, -5)
