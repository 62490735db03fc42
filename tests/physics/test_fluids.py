import numpy as np
import pandas as pd
import pytest
from CoolProp import CoolProp as cp
from scipy.optimize import brentq

from compmap_lib import InputError
from compmap_lib.physics.fluids import canonical_name, find_fluid, require_fluid
from compmap_lib.physics.states import States

BLENDS = ["R454B", "R454C", "R448A", "R449A", "R513A", "R452B"]


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("R-410a", "R410A"),
        (" r410A ", "R410A"),
        ("410A", "R410A"),
        ("propane", "R290"),
        ("CO2", "R744"),
        ("CO₂", "R744"),
        ("HFC-134A", "R134a"),
        ("R1234ZE", "R1234ze(E)"),
        ("R1234ze(Z)", "R1234ze(Z)"),
        ("R1336mzz", "R1336mzz(Z)"),
        ("R1336mzz(E)", "R1336mzz(E)"),
        ("dr5", "DR-5"),
        ("L-41B", "L-41b"),
        ("R454B.mix", "R454B"),
        ("R32:0.7, R1234yf:0.3", "R32/R1234yf (70/30)"),
        ({"r32": 70, "R-1234yf": 30}, "R32/R1234yf (70/30)"),
    ],
)
def test_names_as_people_type_them(typed, name):
    assert canonical_name(typed) == canonical_name(name) == name
    assert find_fluid(typed).name == name


@pytest.mark.parametrize("name", BLENDS)
def test_blends_have_no_holes(name):
    fluid, dew = find_fluid(name), np.arange(-40, 65.01, 0.25)
    pressure = fluid.dew_pressure(dew)
    assert (np.diff(pressure) > 0).all()
    assert fluid.dew_point(pressure) == pytest.approx(dew, abs=1e-4)
    assert (fluid.bubble_point(pressure) <= dew + 1e-3).all()
    vapour = fluid.vapour(pressure, 10)
    assert np.isfinite(
        [*vapour, fluid.liquid_enthalpy(pressure, 5), *fluid.isentropic(pressure[-1], vapour.entropy)]
    ).all()


@pytest.mark.parametrize("name", ["R32", "R410A", "R404A", "R290", "R717", "R744", *BLENDS])
def test_properties_equal_direct_coolprop_calls(name):
    fluid, random = find_fluid(name), np.random.default_rng(1)
    line, state = (cp.AbstractState("HEOS", name + ".mix" * (name in BLENDS)) for _ in range(2))
    for _ in range(15):
        t_cond = random.uniform(5, min(50, fluid.dew_range[1] - 5))
        t_evap, superheat, subcooling = random.uniform(-40, t_cond - 15), random.uniform(8, 50), random.uniform(1, 15)
        line.update(cp.QT_INPUTS, 1, t_evap + 273.15)
        p_suc = line.p()
        line.update(cp.QT_INPUTS, 1, t_cond + 273.15)
        p_dis = line.p()
        line.update(cp.PQ_INPUTS, p_dis, 0)
        state.specify_phase(cp.iphase_liquid)
        state.update(cp.PT_INPUTS, p_dis, line.T() - subcooling)
        liquid = state.hmass()
        state.specify_phase(cp.iphase_gas)
        state.update(cp.PT_INPUTS, p_suc, t_evap + superheat + 273.15)
        density, enthalpy, entropy, ratio = (
            state.rhomass(),
            state.hmass(),
            state.smass(),
            state.cpmass() / state.cvmass(),
        )

        def gap(kelvin, p_dis=p_dis, entropy=entropy):
            state.update(cp.PT_INPUTS, p_dis, kelvin)
            return state.smass() - entropy

        gap(brentq(gap, t_cond + 273.15, 750))
        ours, high = fluid.vapour(fluid.dew_pressure(t_evap), superheat), fluid.dew_pressure(t_cond)
        discharge = fluid.isentropic(high, ours.entropy)
        found = [high * 1000, ours.density, ours.heat_ratio, discharge[0] - ours.enthalpy, discharge[1]]
        assert found == pytest.approx([p_dis, density, ratio, state.hmass() - enthalpy, state.rhomass()], rel=1e-4)
        assert ours.enthalpy - fluid.liquid_enthalpy(high, subcooling) == pytest.approx(enthalpy - liquid, rel=1e-4)


@pytest.mark.parametrize(("name", "p_suc", "superheat", "p_dis"), [("R600a", 100, 0, 1000), ("CO2", 2650, 10, 10_000)])
def test_compression_that_ends_wet_or_supercritical(name, p_suc, superheat, p_dis):
    vapour = find_fluid(name).vapour(p_suc, superheat)
    expected = cp.PropsSI("H", "P", 1000 * p_dis, "S", float(vapour.entropy), name)
    assert find_fluid(name).isentropic(p_dis, vapour.entropy)[0] == pytest.approx(expected, abs=10)


def test_own_blend_equals_the_named_one():
    own = find_fluid({"R32": 0.689, "R1234yf": 0.311})
    assert own.dew_pressure([-20, 50]) == pytest.approx(find_fluid("R454B").dew_pressure([-20, 50]), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "fractions"),
    [
        ("R515A", {"R1234ze(E)": 88, "R227ea": 12}),
        ("r-515b", {"R1234ze(E)": 91.1, "R227ea": 8.9}),
        ("R513B", {"R1234yf": 58.5, "R134a": 41.5}),
        ("R516A", {"R1234yf": 77.5, "R134a": 8.5, "R152a": 14}),
        ("DR-5", {"R32": 72.5, "R1234yf": 27.5}),
        ("L-41b", {"R32": 73, "R1234ze(E)": 27}),
    ],
)
def test_blends_that_coolprop_has_no_name_for(name, fractions):
    state = cp.AbstractState("HEOS", "&".join(fractions).replace("R227ea", "R227EA").replace("R152a", "R152A"))
    state.set_mass_fractions([share / 100 for share in fractions.values()])
    state.update(cp.QT_INPUTS, 1, 278.15)
    assert find_fluid(name).dew_pressure(5) == pytest.approx(state.p() / 1000, rel=1e-5)


@pytest.mark.parametrize("name", ["R438A", "R473A"])
def test_a_missing_binary_pair_is_named_as_the_cause(name):
    with pytest.raises(InputError, match="binary pair") as refusal:
        require_fluid(name, "This")
    assert "spelling" not in str(refusal.value)


def test_slopes_of_the_dew_line_equal_finite_differences():
    fluid, step = find_fluid("R22"), 5.0
    low, mid, high = (cp.PropsSI("T", "P", 1000 * (600 + x), "Q", 1, "R22") for x in (-step, 0, step))
    expected = (high - low) / (2 * step), (high - 2 * mid + low) / step**2
    assert fluid.dew_point_slopes(mid - 273.15) == pytest.approx(expected, rel=1e-3)


def test_states_that_do_not_exist_are_nan():
    fluid = find_fluid("CO2")
    assert np.isnan([fluid.dew_pressure(40), fluid.dew_point(9000), fluid.vapour(2000, -10).density]).all()


def test_unknown_fluids_and_bad_blends():
    assert find_fluid("R999X") is None
    with pytest.raises(InputError, match="mass fractions"):
        require_fluid("R999X", "This")
    with pytest.raises(InputError, match="add up"):
        find_fluid({"R32": 0.5, "R125": 0.4})


@pytest.mark.parametrize(("fluid", "t_evap", "t_cond"), [("R1233zd(E)", 60, 130), ("R600a", 20, 100)])
def test_a_compression_that_ends_wet(fluid, t_evap, t_cond):
    states = States.of(pd.DataFrame({"t_evap_C": [t_evap], "t_cond_C": t_cond, "superheat_K": 0.5}), fluid)
    enthalpy, entropy, density = cp.PropsSI(["H", "S", "D"], "P", 1000 * states.p_suc[0], "T", t_evap + 273.65, fluid)
    end_enthalpy, end_density, quality = cp.PropsSI(["H", "D", "Q"], "P", 1000 * states.p_dis[0], "S", entropy, fluid)
    assert 0 < quality < 1
    assert [states.work[0], states.volume_ratio[0]] == pytest.approx(
        [end_enthalpy - enthalpy, end_density / density], rel=1e-3
    )


@pytest.mark.parametrize("quality", [0.0, 0.3])
def test_the_work_of_injected_liquid(quality):
    port = {"p_inj_kPa": 1400.0, "injection_quality": quality}
    states = States.of(pd.DataFrame({"t_evap_C": [0], "t_cond_C": 50, "superheat_K": 5} | port), "R32")
    enthalpy, entropy = cp.PropsSI(["H", "S"], "P", 1.4e6, "Q", quality, "R32")
    work = cp.PropsSI("H", "P", 1000 * states.p_dis[0], "S", entropy, "R32") - enthalpy
    assert states.injection_work[0] == pytest.approx(work, abs=400)


def test_subcooled_co2_next_to_its_critical_point():
    conditions = pd.DataFrame({"t_evap_C": 0, "t_cond_C": [30.2, 30.9], "superheat_K": 10, "subcooling_K": 0.3})
    states = States.of(conditions, "R744")
    liquid = cp.PropsSI("H", "P", 1000 * states.p_dis, "T", states.t_cond + 272.85, "R744")
    suction = cp.PropsSI("H", "P", 1000 * states.p_suc, "T", 283.15, "R744")
    assert states.cooling_effect == pytest.approx(suction - liquid, rel=1e-3)
