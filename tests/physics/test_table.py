import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.states import States
from compmap_lib.physics.table import complete
from tests.helpers import DEW, LEAN, POWER


def test_a_table_built_by_hand_gets_what_follows():
    table = pd.DataFrame({"p_suc_kPa": [300.0], "t_cond_C": [40], "t_suc_C": [10], "note": ["kept"]}, index=["a"])
    row = complete(table, "r134a").loc["a"]
    assert row["t_evap_C"] == pytest.approx(PropsSI("T", "P", 3e5, "Q", 1, "R134a") - 273.15, abs=1e-4)
    assert row["p_dis_kPa"] == pytest.approx(PropsSI("P", "T", 313.15, "Q", 1, "R134a") / 1000)
    assert (row["superheat_K"], row["note"]) == (10 - row["t_evap_C"], "kept")
    assert list(table) == ["p_suc_kPa", "t_cond_C", "t_suc_C", "note"]


def test_dew_points_win_over_pressures(zp21):
    wrong = zp21.assign(p_suc_kPa=zp21["p_suc_kPa"] * 1.2)
    assert cm.fit(wrong).predict(wrong)[POWER].to_numpy() == pytest.approx(cm.fit(zp21).predict(zp21)[POWER])


def test_a_superheat_that_contradicts_the_suction_temperature_warns(zp21):
    with pytest.warns(cm.MapWarning, match="disagree"):
        cm.fit(zp21).predict(zp21.assign(superheat_K=25))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(power_W="x"), "Row 0, column power_W"),
        (lambda t: t.assign(power_W=np.inf), "not a number"),
        (lambda t: t.assign(power_W=-t[POWER]), "not positive"),
        (lambda t: t.assign(t_cond_C=t["t_evap_C"]), "not above"),
        (lambda t: t.drop(columns="t_evap_C"), "neither t_evap_C nor p_suc_kPa"),
        (lambda t: t.drop(columns="t_cond_C").assign(p_dis_kPa=9000), "taken to run transcritical"),
        (lambda t: t.assign(refrigerant=np.resize(["R32", "R22"], len(t))), "one refrigerant"),
        (lambda t: t.assign(superheat_K=-5), "wet suction"),
        (lambda t: t[["refrigerant", *DEW]], "no measured"),
        (lambda t: t[:0], "this one has 0"),
        (lambda t: "tests.csv", "read_tests"),
    ],
)
def test_bad_tables_are_refused_with_their_cause(zp21, change, message):
    with pytest.raises(cm.InputError, match=message):
        cm.fit(change(zp21[LEAN]))


def test_motor_slip_is_one_speed():
    assert speed_levels(np.array([3420.0, 3500, 3560, 1800])).tolist() == [1800, 3500]


def test_repeats_share_a_number_and_a_dense_sweep_does_not():
    table = pd.DataFrame(
        {"t_evap_C": [0, 5, 0.2, 0], "t_cond_C": [40, 40, 39.9, 40], "superheat_K": [10, 10, 10.4, 20]}
    )
    groups = States.of(table).repeats()
    assert groups[0] == groups[2] and len(set(groups)) == 3
    sweep = pd.DataFrame({"t_evap_C": np.arange(-20, 10, 0.2), "t_cond_C": 40})
    assert len(set(States.of(sweep).repeats())) > 10
