import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.sampling.splits import spread
from tests.helpers import FLOW, LEAN, POWER, grid, machine, outside


def test_the_three_known_flaws_are_found():
    tests = cm.load_example("zp21_r32_sh40f")
    ((row, column),) = cm.check(tests)[["row", "column"]].to_numpy()
    assert (column, round(tests["t_cond_C"][row])) == ("p_dis_kPa", 60)
    capacity = cm.check(cm.load_example("zs21_r404a_sh40f"))
    assert len(capacity) == 64 and capacity["problem"].str.contains("fit [89] K of subcooling").all()
    tests = cm.load_example("zp21_r32_sh20f")
    found = tests.loc[cm.check(tests).query("column == 'power_W'")["row"]]
    assert (found[["t_evap_C", "t_cond_C"]] * 1.8 + 32).round().to_numpy().tolist() == [[45, 130], [50, 130], [55, 130]]


@pytest.mark.parametrize("name", ["zp21_r410a_sh20f", "zp21_r410a_sh40f", "zp21_r410a_suction65f", "zs21_r404a_sh20f"])
def test_clean_tables_raise_no_alarm(name):
    assert cm.check(cm.load_example(name)).empty


def test_noise_of_one_per_cent_seldom_raises_an_alarm():
    alarms = [len(cm.check(machine(grid(steps=7), "R134a", noise=0.01, seed=seed))) for seed in range(20)]
    assert sum(alarms) <= 1


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        ({"t_evap_C": 50, "t_cond_C": 0}, "impossible"),
        ({"t_cond_C": 110}, "impossible"),
        ({"superheat_K": -2}, "wet suction"),
        ({"p_suc_kPa": 300}, "pressure"),
        ({POWER: 1.7}, "efficiency"),
        ({POWER: -5}, "impossible"),
        ({"capacity_W": 100}, "capacity"),
        ({FLOW: np.nan}, "missing"),
    ],
)
def test_a_planted_fault_is_found_in_its_row(zp21, change, kind):
    tests = zp21[LEAN].set_axis([f"t{i}" for i in zp21.index])
    for column, value in change.items():
        tests.loc["t30", column] = value
    assert set(cm.check(tests).query("kind == @kind")["row"]) == {"t30"}


@pytest.mark.parametrize("count", [12, 66])
@pytest.mark.slow
def test_a_typing_error_is_found_wherever_it_is(zp21, count):
    tests = spread(zp21[LEAN], count)[0].reset_index(drop=True)
    for row in tests.index[:: 3 if count == 12 else 1]:
        spoiled = tests.assign(power_W=tests[POWER].mask(tests.index == row, tests[POWER] * 1.15))
        assert cm.check(spoiled).query("kind == 'outlier'")["row"].tolist() == [row]


def test_copied_rows(zp21):
    assert cm.check(pd.concat([zp21, zp21[5:6]], ignore_index=True))[["row", "kind"]].to_numpy().tolist() == [
        [66, "duplicate"]
    ]


def test_a_polynomials_output_is_recognised(zp21):
    table = zp21[LEAN].assign(**cm.fit(zp21, "ahri540").predict(zp21)[[FLOW, POWER]].round({POWER: 0, FLOW: 5}))
    assert cm.check(table)["kind"].tolist() == ["polynomial"]
    with pytest.warns(cm.MapWarning, match="polynomial's output"):
        cm.fit(table)


def test_the_bristol_table_is_recognised():
    assert "polynomial" in set(cm.check(cm.read_tests(outside("vendor/bristol_table.csv"), "R22"))["kind"])
