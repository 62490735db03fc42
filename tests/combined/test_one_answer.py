"""A question gets one answer however it is asked, and nearly the same one when it is nearly the same."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.models.settings import PROCESS
from tests.combined.compressor import Compressor
from tests.helpers import CAPACITY, CASES, DEW, FLOW, INJECTION, LEAN, POWER, T_DIS, grid, run

RATING = {"superheat_K": 10.0, "subcooling_K": 5.0}
PLACES = grid((-15, 10), (32, 55), 4)
METERS = {"mass_flow": FLOW, "power": POWER, "capacity": CAPACITY, "injection_flow": INJECTION, "speed": "speed_rpm"}
THERMOMETERS = {"t_evap": "t_evap_C", "t_cond": "t_cond_C", "t_suc": "t_suc_C", "t_dis": T_DIS, "t_inj": "t_inj_C"}
PERFECT = dict.fromkeys([*METERS, *THERMOMETERS, "t_liquid", "p_inj", "t_amb"], "0")


def simulated(seed=0, port=None, **rating):
    """With a capacity meter that reads 2 % more than the flow meter, so that there are two capacities to mix up."""
    tests = Compressor("R410A", port=port).test(PLACES, RATING | rating, np.random.default_rng(seed), 0.002)
    return tests.assign(capacity_W=1.02 * tests[CAPACITY])


def vendor():
    coefficients = cm.fit(simulated(), "ahri540").coefficients("C").to_numpy().T
    given = dict(zip(["mass_flow", "power", "capacity"], coefficients, strict=True))
    units = {"temperature": "C", "mass_flow": "kg/s", "power": "W", "capacity": "W"}
    return cm.from_coefficients(
        "R410A", **given, units=units, superheat=10, subcooling=5, envelope=PLACES.iloc[[0, 3, 15, 12]]
    )


def on_base(tests):
    return cm.fit(tests[::4], base=cm.fit(tests[1::2]))


FITS = {  # the tests, and how a map is made of them
    "hybrid": (simulated, cm.fit),
    "cubic": (simulated, lambda tests: cm.fit(tests, "ahri540")),
    "capacity alone": (lambda: simulated().drop(columns=FLOW), lambda tests: cm.fit(tests, "ahri540")),
    "nonlinear": (simulated, lambda tests: cm.fit(tests, "qiao")),
    "discharge": (lambda: cm.load_example()[::4].drop(columns="current_A"), cm.fit),
    "on a base": (lambda: cm.load_example()[::2].drop(columns="current_A"), on_base),
    "speed": (lambda: cm.load_example("upv_r290_variable_speed")[::5].assign(subcooling_K=3.0), cm.fit),
    "injection": (lambda: simulated(port=0.4), cm.fit),
}


@cache
def map_of(kind):
    if kind == "vendor":
        return vendor()
    if kind == "draw":
        return map_of("hybrid").draws(1, 3, cm.Sensors())[0]
    if kind == "carried":
        return map_of("hybrid").for_refrigerant("R32")
    if kind == "transcritical":
        return cm.fit(cm.read_tests(CASES / "co2_tests.csv", "R744"))
    tests, fit = FITS[kind]
    return fit(tests())


SWEEPS = {"t_evap_C": 20, "t_cond_C": 12, "p_dis_kPa": 1000, "superheat_K": 6, "subcooling_K": 2.9, "speed_rpm": 1500}


@pytest.mark.parametrize("kind", [*FITS, "vendor", "draw", "carried", "transcritical"])
def test_no_value_and_no_interval_jumps_along_any_input(kind):
    source = map_of(kind)
    middle = source.grid(1).iloc[0].to_dict()
    middle = {"superheat_K": 10.0} | {column: value for column, value in middle.items() if column != "t_suc_C"}
    for column in SWEEPS.keys() & middle.keys():
        along = pd.DataFrame(middle | {column: middle[column] + np.linspace(-1, 1, 1201) * SWEEPS[column]})
        table = source.performance(along).drop(columns=["flag", "extrapolation"]).dropna(axis=1, how="all")
        steps = (table.diff() / table.abs().median()).abs()[1:]
        # A jump is a step that is far larger than both of its neighbours.
        excess = (steps - 3 * np.maximum(steps.shift(1), steps.shift(-1))).max()
        assert CAPACITY in table and excess.max() < 1e-4, (column, excess.idxmax())


@pytest.mark.parametrize("kind", ["hybrid", "cubic", "capacity alone", "injection", "vendor"])
def test_the_capacity_keeps_its_own_meters_level_at_any_subcooling(kind):
    machine, source = Compressor("R410A", port=0.4 if kind == "injection" else None), map_of(kind)
    for subcooling in (0.1, 5.0, 10.0):
        conditions = machine.settle(grid((-10, 5), (40, 50), 2), RATING | {"subcooling_K": subcooling})
        predicted = source.predict(conditions)
        assert predicted[CAPACITY].to_numpy() == pytest.approx(1.02 * machine.run(conditions)[CAPACITY], rel=0.006)
        assert "other subcooling" not in set(predicted["flag"])
        if kind != "vendor":
            assert source.budget(conditions, CAPACITY)["value"].to_numpy() == pytest.approx(predicted[CAPACITY])
        asked = conditions[[*DEW, *RATING]].iloc[0].to_dict()
        assert [source.at(**asked)[CAPACITY] for _ in range(2)] == pytest.approx(
            [predicted[CAPACITY][0]] * 2, rel=0.002
        )


def test_a_cubic_of_tests_at_many_subcoolings_has_their_capacity_too():
    machine, rng = Compressor("R410A"), np.random.default_rng(1)
    tests = machine.test(PLACES, RATING | {"subcooling_K": rng.uniform(2, 12, len(PLACES))}, rng, 0.001)
    errors = cm.fit(tests.drop(columns=FLOW), "ahri540").errors(tests)
    assert errors.query("output == 'capacity_W'")["error_pct"].abs().max() < 0.6


def misread(tests, sensor, sign):
    """The tests as a stand with that one error would have logged them."""
    tests = tests.drop(columns=["p_suc_kPa", "p_dis_kPa", "superheat_K", "t_liquid_C"], errors="ignore")
    if "t_inj_C" in tests:
        tests = tests.drop(columns="injection_superheat_K")
    if sensor in METERS:
        return tests.assign(**{METERS[sensor]: tests[METERS[sensor]] * (1 + sign * 0.01)})
    column = THERMOMETERS.get(sensor, "subcooling_K")
    return tests.assign(**{column: tests[column] + sign * 0.5})


@pytest.mark.parametrize("kind", FITS)
def test_what_a_sensor_adds_to_the_draws_is_what_a_refit_of_misread_tests_gives(kind):
    source, (make, fit) = map_of(kind), FITS[kind]
    tests, at = make(), source.grid(1)
    plain = source.draws(400, 0, cm.Sensors(**PERFECT)).predict(at)
    outputs = plain.columns.drop(["draw", "flag", "extrapolation"])
    for sensor, column in (METERS | THERMOMETERS | {"t_liquid": "subcooling_K"}).items():
        if column not in tests or (sensor == "speed" and kind != "speed"):
            continue
        if (sensor, kind) == ("t_suc", "capacity alone"):  # the manual names this limit
            continue
        accuracy = "1%" if sensor in METERS else "0.5 K"
        drawn = source.draws(400, 0, cm.Sensors(**PERFECT | {sensor: accuracy})).predict(at)
        by_draws = 100 * np.log(drawn[outputs] / plain[outputs]).std()
        high, low = (fit(misread(tests, sensor, sign)).performance(at)[outputs].iloc[0] for sign in (1, -1))
        by_refits = 50 * np.log(high.astype(float) / low.astype(float)).abs()
        assert by_draws.to_dict() == pytest.approx(by_refits.to_dict(), rel=0.2, abs=0.15), sensor


def test_draws_depend_on_nothing_but_the_map_and_the_seed(zp21, tmp_path):
    def drawn(source):
        return source.draws(3, 0, cm.Sensors(specimen="2%")).predict(PLACES[:1])[POWER].tolist()

    renamed, cubic = vendor(), cm.fit(zp21, "ahri540")
    renamed.name = "another"
    with np.printoptions(precision=2):
        assert drawn(renamed) == drawn(map_of("vendor"))
    cubic.save(tmp_path / "map.json")
    assert drawn(cm.read_map(tmp_path / "map.json")) == pytest.approx(drawn(cubic))


@pytest.mark.parametrize("subcoolings", [(4, 12), (7, 9), (3, 5), (8, 8)])
def test_restated_capacities_are_the_same_to_every_question(subcoolings):
    machine, rng = Compressor("R410A"), np.random.default_rng(2)
    true = machine.test(PLACES, RATING | {"subcooling_K": rng.uniform(*subcoolings, len(PLACES))}, rng, 0.001, 0)
    at_zero = machine.run(machine.settle(PLACES, RATING | {"subcooling_K": 0.01}))
    listed = true.assign(capacity_W=at_zero[CAPACITY] * rng.normal(1, 0.001, len(true)))
    with pytest.warns(cm.MapWarning, match="fits the flow at 0 K"):
        fitted = cm.fit(listed)
    assert fitted.predict(true)[CAPACITY].to_numpy() == pytest.approx(true[CAPACITY], rel=0.006)
    assert fitted.verify(listed)["capacity_W_error_pct"].abs().max() < 0.6
    assert fitted.errors(listed)["error_pct"].abs().max() < 0.6
    assert "fail" not in set(fitted.acceptance(listed, "±2%")["verdict"])


def test_a_capacity_that_is_simply_low_is_told_of_and_not_converted():
    tests = simulated()
    with pytest.warns(cm.MapWarning, match="capacity is typically -5..% from mass flow"):
        judged = map_of("vendor").acceptance(tests.assign(capacity_W=0.93 * tests[CAPACITY]), {"capacity": "3%"})
    assert judged["deviation_pct"].mean() == pytest.approx(-7, abs=0.2)
    with warnings.catch_warnings(action="error"):
        map_of("hybrid").verify(tests)


def test_the_stopped_rows_of_a_log_are_flagged_in_predictions_and_draws():
    log = PLACES[5:7].assign(power_W=[0.0, 2000.0])
    for source in (map_of("hybrid"), map_of("hybrid").draws(2)):
        with pytest.warns(cm.MapWarning, match="did not run"):
            counts = source.predict(log)["flag"].value_counts()
        assert counts.index.tolist() == ["stopped", ""] and counts.nunique() == 1


def test_draws_warn_as_the_map_does():
    unbounded = cm.from_coefficients("R410A", power=[900, 5, 30, *[0] * 7], units={"temperature": "C", "power": "W"})
    with pytest.warns(cm.MapWarning, match="states no range"):
        unbounded.draws(2, sensors=cm.Sensors(specimen="2%")).predict(PLACES)
    with pytest.warns(cm.MapWarning, match="another superheat"):
        map_of("cubic").draws(2).predict(PLACES.assign(superheat_K=25))


def test_one_maps_parameters_are_its_own(zp21):
    drift, fitted = PROCESS["drift"], cm.fit(zp21[::8][LEAN])
    fitted.parameters[POWER]["process"]["drift"] = fitted.curve(POWER).parameters["process"]["drift"] = 9.0
    assert PROCESS["drift"] == drift


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda each: each.at(t_evap_F=[30, 40], t_cond_F=[100, 120]), "Use `predict`"),
        (lambda each: each.at(t_evap_C=[0, 5], t_cond_C=45), "Use `predict`"),
        (
            lambda each: map_of("speed").for_refrigerant("R744"),
            "times the suction",
        ),
        (lambda each: cm.fit(simulated(), base=each.draws(1)[0]), "A draw cannot be a base"),
        (lambda each: cm.monte_carlo(simulated(), sensors={"power": "1%"}), "must be a Sensors"),
        (lambda each: cm.read_conditions(CASES / "slow_corner_at.csv", unit={}), "no option unit"),
        (lambda each: each.export("never.csv", "en12900", speed_rpm=[3000, 6000]), "no speed"),
    ],
)
def test_a_call_that_can_have_no_answer_says_why(call, message):
    with pytest.raises(cm.InputError, match=message):
        call(map_of("hybrid"))


def test_a_setting_of_none_is_not_stated_and_a_speed_may_have_a_unit(tmp_path):
    source = map_of("hybrid")
    assert source.at(t_evap_C=0, t_cond_C=45, superheat_K=None) == source.at(t_evap_C=0, t_cond_C=45)
    with pytest.warns(cm.MapWarning, match="taken to be the one at which it was tested"):
        source.export(tmp_path / "map.h", "c", speed_rpm=6000)
    map_of("speed").export(tmp_path / "map.csv", "en12900", speed_rpm=["50 Hz", "70 Hz"], superheat_K=10)
    assert cm.read_map(tmp_path / "map.csv").scope.ranges["speed_rpm"] == (3000, 4200)


@pytest.mark.parametrize("speeds", [[1800, 6600], [1800, 4200, 6600]])
def test_an_exports_stated_miss_holds_between_its_speeds(upv, tmp_path, speeds):
    fitted = cm.fit(upv[[*LEAN, "speed_rpm"]][::2])
    stated = fitted.export(tmp_path / "map.csv", "en12900", speed_rpm=speeds, superheat_K=10)["worst_error_pct"]
    places = fitted.grid(9)[DEW]
    between = pd.concat(places.assign(speed_rpm=rpm, superheat_K=10) for rpm in (2300, 3100, 3700, 5500))
    back, own = cm.read_map(tmp_path / "map.csv").predict(between), fitted.predict(between)
    seen = 100 * (back[POWER] / own[POWER] - 1).abs()[own["flag"].to_numpy() == ""].max()
    assert 0.5 * stated[POWER] < seen < 1.1 * stated[POWER]


def test_the_command_counts_its_flags(tmp_path):
    map_of("hybrid").save(tmp_path / "map.json")
    PLACES[:2].assign(t_evap_C=[-30, -40]).to_csv(tmp_path / "at.csv", index=False)
    assert "2 of 2 predictions are flagged" in run("predict", tmp_path / "map.json", tmp_path / "at.csv").stderr
