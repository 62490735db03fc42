import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import compmap_lib as cm
from tests.combined.compressor import Compressor
from tests.helpers import CAPACITY, DEW, FLOW, LEAN, POWER, grid, run

EXACT = cm.Sensors(t_evap="0", t_cond="0", power="0", mass_flow="0", capacity="0", current="0")
NO_ERRORS = replace(EXACT, t_suc="0", t_liquid="0", speed="0")


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    path = tmp_path_factory.mktemp("published") / "catalogue.csv"
    cm.fit(cm.load_example(), "ahri540").export(path, "ahri540")
    return path


@pytest.fixture
def published(catalogue):
    return cm.read_map(catalogue)


def unit(published, places=None, **factors):
    """Tests of a unit that differs from the published one by these factors."""
    places = grid((-5, 5), (35, 45), 2) if places is None else places
    tests = places.join(published.predict(places)[[FLOW, POWER, CAPACITY]]).assign(
        refrigerant="R410A", **published.rating
    )
    return tests.assign(**{output: tests[output] * factor for output, factor in factors.items()})


def test_the_deviation_is_of_the_published_value_and_each_output_has_its_side(published):
    judged = published.acceptance(unit(published, power_W=1.052, mass_flow_kg_s=1.08, capacity_W=0.96), "5%", EXACT)
    first = judged.loc[0].set_index("output")
    assert first["deviation_pct"].to_dict() == pytest.approx(
        {FLOW: 8, POWER: 5.2, CAPACITY: -4, "cop": 100 * (0.96 / 1.052 - 1)}
    )
    assert first["verdict"].to_dict() == {FLOW: "pass", POWER: "fail", CAPACITY: "pass", "cop": "fail"}
    assert first.loc["cop", "measured"] == pytest.approx(first.loc[CAPACITY, "measured"] / first.loc[POWER, "measured"])


@pytest.mark.parametrize(
    ("output", "true_factors"), [(POWER, {POWER: 1.05}), ("cop", {CAPACITY: 0.95}), (FLOW, {FLOW: 0.95})]
)
def test_the_probability_is_that_of_a_simulation(published, output, true_factors):
    """For a unit right at its limit, a probability that is right is spread evenly from 0 to 1."""
    rng, places = np.random.default_rng(0), pd.DataFrame({"t_evap_C": [2.0] * 4000, "t_cond_C": 42.0})
    tests = unit(published, places, **true_factors)
    tests[DEW] += rng.normal(0, [0.3, 0.5], (4000, 2))
    tests[[FLOW, POWER, CAPACITY]] *= rng.normal(1, [0.004, 0.007, 0.012], (4000, 3))
    sensors = cm.Sensors(t_evap="0.3 K", t_cond="0.5 K", mass_flow="0.4%", power="0.7%", capacity="1.2%")
    judged = published.acceptance(tests, {output: "5%"}, sensors)
    assert judged["probability"].quantile([0.05, 0.25, 0.5, 0.95]).tolist() == pytest.approx(
        [0.05, 0.25, 0.5, 0.95], abs=0.025
    )
    assert judged["verdict"].value_counts(normalize=True)[["pass", "fail"]].tolist() == pytest.approx(
        [0.05] * 2, abs=0.016
    )


def test_no_test_is_discounted_and_a_stopped_one_is_counted(published):
    tests = unit(published, grid((-5, 5), (35, 45), 3))
    tests.loc[4, POWER] *= 1.2
    tests.loc[6, [FLOW, POWER, CAPACITY]] = 0.0
    with pytest.warns(cm.MapWarning, match="1 of 9 rows are left out, since the compressor was stopped: 6"):
        judged = published.acceptance(tests, {"power": "5 %"})
    assert judged["verdict"].to_dict() == dict.fromkeys([0, 1, 2, 3, 5, 7, 8], "pass") | {4: "fail"}
    assert np.isfinite(published.verify(tests)[f"{POWER}_error_pct"]).all() and len(published.errors(tests)) == 24


def test_a_test_beyond_the_published_range_decides_nothing(published):
    tests = unit(published, pd.DataFrame({"t_evap_C": [0, -20], "t_cond_C": 40}))
    with pytest.warns(cm.MapWarning, match="claims nothing in rows 1"):
        assert published.acceptance(tests, {POWER: "5%"})["verdict"].tolist() == ["pass", "undecided"]


@pytest.mark.parametrize(
    ("change", "tolerance", "message"),
    [
        ({}, 5, "with its % sign"),
        ({}, "0.05", "with its % sign"),
        ({}, {"noise": "5%"}, "no tolerance for 'noise'"),
        ({}, {"current": "5%", POWER: "5%"}, "tolerance for current_A, which the tests or the map lack"),
        ({"superheat_K": 45}, "5%", "another superheat"),
        ({"refrigerant": "R32"}, "5%", "for R410A, and the tests ran with R32"),
        (dict.fromkeys([FLOW, POWER, CAPACITY], np.nan), "5%", "no output in common"),
    ],
)
def test_bad_input_is_refused_with_its_cause(published, change, tolerance, message):
    with pytest.raises(cm.InputError, match=message):
        published.acceptance(unit(published).assign(**change), tolerance)


@pytest.mark.parametrize(("factor", "status"), [(1.0, 0), (1.048, 4), (1.09, 3)])
def test_the_command_exits_by_its_verdict(published, catalogue, tmp_path, factor, status):
    unit(published, power_W=factor)[LEAN].to_csv(tmp_path / "unit.csv", index=False)
    result = run(
        "accept",
        catalogue,
        tmp_path / "unit.csv",
        "--tolerance",
        "5%",
        "--sensor",
        "power=0.5%",
        "--plot",
        tmp_path / "a.png",
    )
    assert result.exit_code == status and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    rows = pd.read_csv(io.StringIO(result.stdout)).query("output == @POWER")
    assert rows["row"].tolist() == [2, 3, 4, 5] and rows["deviation_pct"].tolist() == pytest.approx(
        [100 * factor - 100] * 4, abs=1e-6
    )


def test_other_comparisons_say_that_they_are_no_verdict(published, catalogue, tmp_path):
    unit(published, power_W=1.08)[LEAN].to_csv(tmp_path / "unit.csv", index=False)
    checked = run("check", catalogue, "--against", tmp_path / "unit.csv").stdout
    fitted = run("fit", tmp_path / "unit.csv", "--base", catalogue, "-o", tmp_path / "map.json").stderr
    assert "in % of the measurement" in checked and all("use compmap accept" in each for each in (checked, fitted))


@pytest.mark.parametrize("model", ["ahri540", "hybrid"])
@pytest.mark.parametrize("held", [{"superheat_K": 15.0}, {"subcooling_K": 0.5}, {"speed_rpm": 3060.0}])
def test_a_unit_that_is_as_published_is_found_so_off_the_rating(model, held):
    machine, rating = Compressor("R410A"), {"superheat_K": 10.0, "subcooling_K": 5.0, "speed_rpm": 3000.0}
    rng = np.random.default_rng(0)
    published = cm.fit(machine.test(grid(steps=5), rating, rng, 0.0005, 0), model)
    tests = machine.test(grid((-5, 5), (35, 45), 2), rating | held, rng, 0, 0)
    judged = published.acceptance(tests, "5%", NO_ERRORS).set_index("output")
    moved = judged.loc[CAPACITY if "subcooling_K" in held else FLOW]
    assert (moved["correction_pct"].abs() > 1.5).all() and (moved["U95_pct"] > 0.1).all()
    assert (judged["deviation_pct"].abs() < judged["U95_pct"] + 0.3).all()


def test_every_stated_thermometer_counts(published):
    def bound(**stated):
        return published.acceptance(unit(published), {"capacity": "5%"}, cm.Sensors(**stated))["U95_pct"].iloc[0]

    # Capacity falls by about 1 % for each kelvin of a warmer liquid.
    assert np.sqrt(bound(t_liquid="3 K") ** 2 - bound(t_liquid="0") ** 2) == pytest.approx(1.96 * 3, rel=0.1)


def test_both_sides_are_judged_where_the_tolerance_has_both(published):
    frugal = unit(published, power_W=0.8)
    verdicts = [set(published.acceptance(frugal, {"power": each})["verdict"]) for each in ("5%", "±5%", "+/-5%")]
    assert verdicts == [{"pass"}, {"fail"}, {"fail"}]


@pytest.mark.parametrize(
    ("factors", "status", "words"),
    [
        ({FLOW: 0, CAPACITY: 0, POWER: 1.5}, 3, "mass flow: 3 pass, 1 fail"),
        ({FLOW: 0, CAPACITY: 0, POWER: 0.4}, 3, "mass flow: 3 pass, 1 fail"),
        ({FLOW: 0, CAPACITY: 0, POWER: 0}, 0, "1 of 4 rows are left out"),
        ({POWER: 0.001}, 2, "0.001 times the published"),
        ({POWER: 0}, 2, "0 times the published"),
        ({FLOW: 48}, 2, "48 times the published"),
    ],
)
def test_a_dead_compressor_or_a_wrong_unit_never_passes(published, catalogue, tmp_path, factors, status, words):
    tests = unit(published)
    for output, factor in factors.items():
        tests.loc[0, output] *= factor
    tests.to_csv(tmp_path / "unit.csv", index=False)
    result = run("accept", catalogue, tmp_path / "unit.csv", "--tolerance", "8%")
    assert result.exit_code == status and words in result.stderr


def test_an_assumed_subcooling_is_named_with_its_worth(published):
    with pytest.warns(cm.MapWarning, match=r"run at subcooling 8.33 K. Each kelvin is worth 1\.0% of capacity"):
        published.acceptance(unit(published).drop(columns="subcooling_K"), "5%")


def test_each_unit_of_a_lot_gets_a_verdict_and_the_stands_error_counts_once(published):
    factors = {"a": 1.0, "b": 1.02, "c": 1.07}
    lot = pd.concat([unit(published, power_W=factor).assign(specimen=name) for name, factor in factors.items()])
    judged = published.acceptance(lot, {"power": "5%"}, replace(NO_ERRORS, power="1%"))
    assert judged.groupby("specimen")["unit_verdict"].first().to_dict() == {"a": "pass", "b": "pass", "c": "fail"}
    of_units = stats.t.ppf(0.975, 2) * stats.sem([0, 2, 7])
    assert judged["lot_deviation_pct"].iloc[0] == pytest.approx(3)
    assert judged["lot_U95_pct"].iloc[0] == pytest.approx(np.hypot(of_units, 1.96 * 1.03), rel=1e-3)
    lot.loc[lot["specimen"].to_numpy() == "b", [FLOW, POWER, CAPACITY]] = 0.0
    with pytest.raises(cm.InputError, match="specimen b ran in none"):
        published.acceptance(lot, "5%")
