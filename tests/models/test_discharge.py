import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from compmap_lib.physics.fluids import find_fluid
from compmap_lib.sampling.splits import spread
from tests.helpers import DEW, FLOW, POWER, ROOT, T_DIS, grid, run


@pytest.mark.parametrize(("fluid", "pressure", "celsius"), [("R32", 3500, 140), ("R134a", 900, 37), ("CO2", 7600, 45)])
def test_temperature_from_enthalpy(fluid, pressure, celsius):
    enthalpy = PropsSI("H", "P", 1000 * pressure, "T", celsius + 273.15, fluid)
    assert find_fluid(fluid).gas_temperature(pressure, enthalpy)[0] == pytest.approx(celsius, abs=0.1)


@pytest.mark.parametrize(("dropped", "most"), [([], 0.5), ([FLOW], 1.0), ([POWER], 1.0)])
def test_eight_tests_predict_the_others(zp21, dropped, most):
    some, rest = spread(zp21.drop(columns=dropped), 8)
    predicted = cm.fit(some).predict(rest)
    assert (predicted[T_DIS] - rest[T_DIS]).abs().mean() < most
    assert rest[T_DIS].between(predicted[f"{T_DIS}_low"], predicted[f"{T_DIS}_high"]).mean() > 0.85


def test_a_thermometers_error_does_not_grow_with_the_reading(zp21):
    budget = cm.fit(zp21).budget(zp21[DEW], T_DIS, cm.Sensors(t_evap="0", t_cond="0", t_suc="0", t_dis="0.4 K"))
    assert budget["u_output"].to_numpy() == pytest.approx(0.4)
    assert budget["u_train"].to_numpy() == pytest.approx(0.4, rel=0.1)


def test_few_or_unsound_temperatures_cost_the_map_nothing_else(zp21):
    expected = cm.fit(zp21.drop(columns=T_DIS)).predict(grid())
    for t_dis in (zp21[T_DIS].where(zp21.index < 3), zp21[T_DIS].where(zp21["t_cond_C"] > 59), 5.0):
        with pytest.warns(cm.MapWarning, match="discharge temperature is left out"):
            pd.testing.assert_frame_equal(cm.fit(zp21.assign(t_dis_C=t_dis)).predict(grid()), expected)


def test_more_heat_than_power_is_a_finding(zp21):
    zp21.loc[20, T_DIS] += 15
    assert cm.check(zp21)[["row", "kind"]].to_numpy().tolist() == [[20, "energy balance"]]


def test_a_limit_flags_the_hot_corner(zp21, tmp_path):
    flags = cm.fit(zp21).predict(zp21, t_dis_limit_C=100)["flag"]
    assert (flags[zp21[T_DIS] > 100] == "too hot").all() and (flags[zp21[T_DIS] < 98] == "").all()
    with pytest.raises(cm.InputError, match="no discharge temperature"):
        cm.fit(zp21, "ahri540").predict(zp21, t_dis_limit_C=100)
    cm.fit(zp21).save(tmp_path / "map.json")
    shown = run("predict", tmp_path / "map.json", ROOT / "data" / "zp21_r410a_sh20f.csv", "--t-dis-limit", "212 F")
    assert shown.stdout.count("too hot") == (flags != "").sum()


@pytest.mark.parametrize("method", ["variance", "pdoe", "lhs", "hull"])
def test_plans_keep_below_the_limit(zp21, method):
    truth = cm.fit(zp21)
    assert truth.predict(cm.plan(zp21, 10, method))[T_DIS].max() > 95
    with pytest.warns(cm.MapWarning, match="No discharge temperatures were measured"):
        assert truth.predict(cm.plan(zp21, 10, method, t_dis_limit_C=95))[T_DIS].max() < 95


def test_next_tests_go_close_to_the_limit_but_not_over_it(zp21):
    cool = spread(zp21[zp21[T_DIS] < 80], 6)[0]
    assert 90 < cm.fit(zp21).predict(cm.plan(zp21, 4, tested=cool, t_dis_limit_C=100))[T_DIS].max() < 100
    with pytest.raises(cm.InputError, match="may exceed 100"):
        cm.plan(zp21, 4, tested=cool, t_dis_limit_C=100, include={"t_evap_C": 2, "t_cond_C": 60})


def test_a_vendors_discharge_temperature_is_read_and_follows_superheat(zp21, tmp_path):
    fitted, hot = cm.fit(zp21), cm.load_example("zp21_r410a_sh40f")
    fitted.export(tmp_path / "map.csv", "ahri540")
    assert "discharge temperature [degF]" in (tmp_path / "map.csv").read_text()
    vendor = cm.read_map(tmp_path / "map.csv")
    assert vendor.predict(zp21[DEW])[T_DIS].to_numpy() == pytest.approx(zp21[T_DIS], abs=1.5)
    assert np.abs(vendor.verify(hot)["t_dis_miss_K"]).mean() < 2
