"""The library's speed and memory."""

import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd
import statsmodels.api as sm
from CoolProp import CoolProp as cp

import compmap_lib as cm
from compmap_lib.physics.fluids import find_fluid
from tests.benchmarks.figure import Figure, seconds
from tests.helpers import DEW, FLOW, LEAN, POWER, ROOT, ahri_terms


def conditions(count):
    """Over the rectangle of the tests, so that about a sixth are extrapolated."""
    return pd.DataFrame(np.random.default_rng(0).uniform([-12, 21], [13, 60], (count, 2)), columns=DEW)


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=ROOT, text=True)


def peak_gb(call):
    """Of a whole process, libraries included. Linux reports kilobytes."""
    setup = "import compmap_lib as cm; from tests.benchmarks.speed import conditions; tests = cm.load_example()"
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(python("-W", "ignore", "-c", f"{setup}; {call}; {peak}")) * 1024 / 1e9


def statsmodels_monte_carlo(tests, runs):
    random, (s, d) = np.random.default_rng(0), (tests[DEW] - [0, 40]).to_numpy().T
    original, outputs = ahri_terms(s, d), [tests[output].to_numpy() for output in (FLOW, POWER)]
    for _ in range(runs):
        terms = ahri_terms(random.normal(s, 0.278), random.normal(d, 0.278))
        for measured in outputs:
            sm.OLS(random.normal(measured, 0.01 * measured), terms).fit().predict(original)


def statsmodels_prediction(tests, table, outputs):
    fits = [sm.OLS(tests[output].to_numpy(), ahri_terms(*tests[DEW].to_numpy().T)).fit() for output in outputs]

    def predict():
        terms = ahri_terms(*table.to_numpy().T)
        return [each.get_prediction(terms).conf_int(obs=True) for each in fits]

    return predict


def worst_property_error_pct(name):
    fluid, (line, gas), errors = find_fluid(name), (cp.AbstractState("HEOS", f"{name}.mix") for _ in range(2)), []
    gas.specify_phase(cp.iphase_gas)
    for t_evap, t_cond in conditions(25).to_numpy():
        line.update(cp.QT_INPUTS, 1, t_evap + 273.15)
        gas.update(cp.PT_INPUTS, p_suc := line.p(), t_evap + 284.25)
        density, enthalpy, entropy = gas.rhomass(), gas.hmass(), gas.smass()
        line.update(cp.QT_INPUTS, 1, t_cond + 273.15)
        gas.update(cp.PSmass_INPUTS, line.p(), entropy)
        ours = fluid.vapour(fluid.dew_pressure(t_evap), 11.1)
        work = fluid.isentropic(fluid.dew_pressure(t_cond), ours.entropy)[0] - ours.enthalpy
        errors += [1000 * fluid.dew_pressure(t_evap) / p_suc, ours.density / density, work / (gas.hmass() - enthalpy)]
    return 100 * np.abs(np.array(errors) - 1).max()


def hand_written_map(t_evap=5.0, t_cond=45.0):
    """The six property calls that go with a cubic in a cycle model."""
    p_suc, p_dis = (cp.PropsSI("P", "T", dew + 273.15, "Q", 1, "R410A") for dew in (t_evap, t_cond))
    _, _, entropy = (cp.PropsSI(name, "P", p_suc, "T", t_evap + 283.15, "R410A") for name in "DHS")
    cp.PropsSI("H", "P", p_dis, "S", entropy, "R410A")


def milliseconds(call):
    return 10 * seconds(lambda: [call() for _ in range(100)], 10)


def figures():
    tests, million, tenth = cm.load_example(), conditions(1_000_000), conditions(100_000)
    heavy = seconds(lambda: python("-c", "import CoolProp, statsmodels.api"))
    yield Figure(
        "import compmap_lib / CoolProp and statsmodels, s",
        seconds(lambda: python("-c", "import compmap_lib")),
        heavy,
        0.5,
    )
    helping = seconds(lambda: python("-c", "from compmap_lib.commands.cli import main; main()", "--help"))
    yield Figure("compmap --help / the same, s", helping, heavy, 0.5)

    ours = seconds(lambda: cm.monte_carlo(tests, 25_000))
    yield Figure(
        "25,000 Monte Carlo runs / statsmodels loop, s",
        ours,
        seconds(lambda: statsmodels_monte_carlo(tests, 25_000), 1),
        1 / 30,
    )
    yield Figure("250,000 runs / 25,000, s", seconds(lambda: cm.monte_carlo(tests, 250_000), 2), ours, 12)

    for outputs in ([POWER], [FLOW, POWER, "current_A", "capacity_W"]):
        cubic = cm.fit(tests, "ahri540", outputs=outputs)
        ours, theirs = (
            seconds(lambda cubic=cubic: cubic.predict(million)),
            seconds(statsmodels_prediction(tests, million, outputs)),
        )
        yield Figure(f"1,000,000 cubic predictions, {len(outputs)} of 4 outputs / statsmodels, s", ours, theirs, 1)
    yield Figure("1,000,000 cubic predictions / 100,000, s", ours, seconds(lambda: cubic.predict(tenth)), 12)
    yield Figure(
        "1,000,000 cubic budgets / 100,000, s",
        seconds(lambda: cubic.budget(million)),
        seconds(lambda: cubic.budget(tenth)),
        12,
    )

    yield Figure("hybrid fit to 66 tests / limit, s", seconds(lambda: cm.fit(tests)), 0.5, 1)
    yield Figure("hybrid fit to one test / limit, s", seconds(lambda: cm.fit(tests[30:31])), 0.5, 1)
    base, three = cm.fit(tests), cm.load_example("zp21_r410a_sh20f_repeat")[::25]
    yield Figure("3 tests on a base of 66 / limit, s", seconds(lambda: cm.fit(three, base=base)), 1, 1)
    for outputs, target in (([FLOW, POWER], 1), (base.outputs, 2)):
        one_point = milliseconds(lambda outputs=outputs: base.at(t_evap_C=5, t_cond_C=45, outputs=outputs))
        title = f"at(), {len(outputs)} outputs / six PropsSI calls, ms"
        yield Figure(title, one_point, milliseconds(hand_written_map), target)
    bins = conditions(26)
    for some in (tests, cm.splits.spread(tests, 14)[0][LEAN]):
        fitted = cm.fit(some)
        drawing = seconds(lambda fitted=fitted: fitted.draws(1000, sensors=cm.Sensors()).predict(bins))
        title = f"1,000 draws at 26 conditions / a fit to {len(some)} tests and predict, s"
        yield Figure(title, drawing, seconds(lambda some=some: cm.fit(some).predict(bins)), 5)
        of_draw, of_map = (
            milliseconds(lambda each=each: each.at(t_evap_C=5, t_cond_C=45)) for each in (fitted.draws(5)[3], fitted)
        )
        yield Figure(f"a draw's at() / the map's, {len(some)} tests, ms", of_draw, of_map, 1.5)
    with tempfile.TemporaryDirectory() as folder:
        for name in ("zp21_r410a_sh20f", "upv_r290_variable_speed"):
            fitted = cm.fit(cm.load_example(name))
            writing = seconds(lambda fitted=fitted: fitted.export(f"{folder}/map.xlsx", "calculator"), 2)
            yield Figure(f"the calculator of {name} / limit, s", writing, 3, 1)
    yield Figure("compare on 66 tests / limit, s", seconds(lambda: cm.compare(tests), 1), 15, 1)
    pure, blend = (cm.fit(tests[LEAN].assign(refrigerant=name)) for name in ("R410A", "R454B"))
    on_pure = seconds(lambda: pure.predict(tenth))
    yield Figure("100,000 hybrid predictions, R454B / R410A, s", seconds(lambda: blend.predict(tenth)), on_pure, 3)
    yield Figure("1,000,000 hybrid predictions / 100,000, s", seconds(lambda: pure.predict(million), 1), on_pure, 12)
    yield Figure("R454B properties against CoolProp / limit, %", worst_property_error_pct("R454B"), 0.05, 1)
    if sys.platform == "linux":
        for model, call in (("'ahri540'", "budget"), ("'hybrid'", "predict"), ("'hybrid'", "budget")):
            peak = peak_gb(f"cm.fit(tests, {model}).{call}(conditions(1_000_000))")
            yield Figure(f"memory, {model[1:-1]} {call} at 1,000,000 conditions / limit, GB", peak, 1, 1)
