import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from tests.helpers import CAPACITY, FLOW, INJECTION, LEAN, POWER, T_DIS, grid, injecting

HEATING, POINT = "heating_capacity_W", {"t_evap_C": 0, "t_cond_C": 45, "subcooling_K": 5}


def condenser_duty(point, fluid, flow):
    pressure = PropsSI("P", "T", 318.15, "Q", 1, fluid)
    liquid = PropsSI("H", "P", pressure, "T", PropsSI("T", "P", pressure, "Q", 0, fluid) - 5, fluid)
    return flow * (PropsSI("H", "P", pressure, "T", point[T_DIS] + 273.15, fluid) - liquid)


def test_the_heat_comes_from_the_best_source_and_the_map_says_which(zp21):
    by_discharge = cm.fit(zp21[::3])
    point = by_discharge.at(**POINT)
    assert by_discharge.heating_source == "discharge temperature"
    assert point[HEATING] == pytest.approx(condenser_duty(point, "R410A", point[FLOW]), rel=2e-4)
    assert point["heating_cop"] == point[HEATING] / point[POWER] < point["cop"] + 1
    with pytest.warns(cm.MapWarning, match="shell loss is not used"):
        assert by_discharge.at(shell_loss_pct=20, **POINT)[HEATING] == pytest.approx(point[HEATING])

    measured = cm.fit(zp21[::3].assign(**{HEATING: 1.1 * zp21[CAPACITY] + zp21[POWER]}))
    point = measured.at(t_evap_C=0, t_cond_C=45)
    assert measured.heating_source == "measured"
    assert point["heating_cop"] == pytest.approx(1.1 * point["cop"] + 1, rel=0.005)

    lean = cm.fit(zp21[LEAN], "ahri540")
    assert lean.heating_source == "shell loss" and HEATING not in lean.performance(POINT)
    for _ in range(2):
        point = lean.at(shell_loss_pct=7, **POINT)
        assert point[HEATING] == pytest.approx(point[CAPACITY] + 0.93 * point[POWER])
        assert lean.at(["heating_cop"], 7, **POINT)["heating_cop"] == pytest.approx(point["cop"] + 0.93)
    with pytest.raises(cm.InputError, match="state shell_loss_pct"):
        lean.at(["heating_cop"], **POINT)
    with pytest.raises(cm.InputError, match="from 0 to 50"):
        lean.at(shell_loss_pct="7%", **POINT)


def test_both_streams_of_an_injection_compressor_heat():
    places = grid(steps=3).assign(
        p_inj_kPa=[900, 1200, 1400, 1000, 1300, 1700, 1200, 1500, 1900], injection_superheat_K=5.0
    )
    fitted = cm.fit(injecting(places)[0])
    for _ in range(2):
        point = fitted.at(**POINT, p_inj_kPa=1400)
        assert point[HEATING] == pytest.approx(condenser_duty(point, "R410A", point[FLOW] + point[INJECTION]), rel=2e-4)
        assert fitted.at([HEATING], **POINT, p_inj_kPa=1400)[HEATING] == pytest.approx(point[HEATING])


@pytest.mark.parametrize("output", ["cop", HEATING, "heating_cop"])
@pytest.mark.parametrize("has_t_dis", [True, False])
def test_the_intervals_of_cops_and_heat_are_those_of_the_draws(zp21, output, has_t_dis):
    fitted = cm.fit(zp21[[*LEAN, T_DIS] if has_t_dis else LEAN][30:31], envelope=zp21)
    far, loss = POINT | {"t_evap_C": 10, "t_cond_C": 30}, None if has_t_dis else 7
    row = fitted.performance(far, shell_loss_pct=loss).iloc[0]
    low, high = fitted.draws(4000).predict(far, loss)[output].quantile([0.025, 0.975])
    assert np.log(row[f"{output}_high"] / row[f"{output}_low"]) == pytest.approx(np.log(high / low), rel=0.2)


def test_the_volumetric_efficiency_asks_for_a_speed(zp21):
    cubic = cm.fit(zp21, "ahri540")
    with pytest.raises(cm.InputError, match="Add speed_rpm"):
        cubic.performance(POINT, displacement_cm3=20.3)
    assert 0.85 < cubic.performance(POINT | {"speed_rpm": 3500}, 20.3)["eta_volumetric"][0] < 1
