import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import newton

import compmap_lib as cm
from compmap_lib.compat.study import simulated
from tests.helpers import CASES, LEAN, POWER


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    tests, path = cm.load_example(), tmp_path_factory.mktemp("at") / "vendor.csv"
    cubic = cm.fit(tests[LEAN], "ahri540")
    cubic.export(path, "en12900")
    few = cm.load_example("zp21_r410a_sh20f_repeat")[::25]
    injection = cm.fit(cm.load_example("zh18_r407c_injection"))
    return [cm.fit(tests), cubic, vendor := cm.read_map(path), cm.fit(few, base=vendor), injection]


def assert_as_predicted(source, condition):
    source.at(**condition)  # the first call with these names goes through predict
    point, row = source.at(**condition), source.predict(condition).iloc[0]
    assert point.pop("flag") == row["flag"] and {type(value) for value in point.values()} == {float}
    for name in {"heating_capacity_W", "heating_cop"} - set(row.index):  # `performance` has these
        point.pop(name, None)
    assert point == pytest.approx(row.filter(regex="(?<!_low)(?<!_high)(?<!flag)$").to_dict(), rel=1e-8, nan_ok=True)


@given(
    t_evap=st.floats(-30, 20),
    t_cond=st.floats(15, 66),
    suction=st.sampled_from([{}, {"superheat_K": 4.0}, {"t_suc_C": 18.3}]),
    liquid=st.sampled_from([{}, {"subcooling_K": 3.0}, {"t_liquid_C": 30.0}]),
)
def test_one_point_is_what_predict_gives(maps, t_evap, t_cond, suction, liquid):
    for source in maps:
        assert_as_predicted(source, {"t_evap_C": t_evap, "t_cond_C": t_cond, **suction, **liquid})


@pytest.mark.parametrize("p_dis", [6500, 9000])
def test_one_point_by_pressures(p_dis):
    for source in (cm.fit(simulated.co2_tests(0)), cm.read_map(CASES / "co2_compressor.idf", refrigerant="R744")):
        assert_as_predicted(source, {"p_suc_kPa": 2700, "p_dis_kPa": p_dis, "t_liquid_C": 20})


def test_newtons_method_converges_and_the_slope_is_smooth(maps):
    def power(t_cond):
        return maps[0].at(t_evap_C=0, t_cond_C=t_cond)[POWER]

    assert newton(lambda t_cond: power(t_cond) - power(47.3), 30, tol=1e-9, maxiter=8) == pytest.approx(47.3)
    slopes = [(power(45 + step) - power(45 - step)) / (2 * step) for step in (1e-2, 1e-4, 1e-6)]
    assert np.ptp(slopes) < 1e-5 * slopes[0]


def test_a_misspelt_name_never_passes_in_silence(maps):
    for _ in range(2):
        with pytest.warns(cm.MapWarning, match="subcoling_K"):
            maps[0].at(t_evap_C=0, t_cond_C=45, subcoling_K=3)
