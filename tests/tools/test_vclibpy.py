import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from vclibpy import FlowsheetState, Inputs
from vclibpy.components.compressors import TenCoefficientCompressor
from vclibpy.media import CoolProp

from tests.helpers import DEW, FLOW, POWER, grid
from tests.tools.machines import CONDITIONS, RATING, fitted


def as_the_workbook_says(path):
    call = pd.read_excel(path, "rating", header=None, index_col=0, engine="calamine").loc["use", 1]
    return eval(call, {"TenCoefficientCompressor": TenCoefficientCompressor, "FILE": str(path)})


def solved(compressor, fluid, t_evap, t_cond, share_of_speed, superheat=RATING["superheat_K"]):
    compressor.med_prop = CoolProp(fluid)
    p_suc, p_dis = (PropsSI("P", "T", dew + 273.15, "Q", 1, fluid) for dew in (t_evap, t_cond))
    compressor.state_inlet = compressor.med_prop.calc_state("PT", p_suc, t_evap + 273.15 + superheat)
    inputs, state = Inputs(n=share_of_speed), FlowsheetState()
    compressor.calc_state_outlet(p_dis, inputs, state)
    return {FLOW: compressor.calc_m_flow(inputs, state), POWER: compressor.calc_electrical_power(inputs, state)}


@pytest.mark.parametrize(("fluid", "speeds"), [("R134a", [None]), ("R407C", [None]), ("R290", [3000, 4500, 6600])])
def test_vclibpy_gives_the_maps_flow_and_power(fluid, speeds, tmp_path):
    fitted(fluid).export(path := tmp_path / "map.xlsx", "vclibpy", **RATING)
    compressor = as_the_workbook_says(path)
    for speed in speeds:
        more, share = ({"speed_rpm": speed}, speed / 60 / compressor.N_max) if speed else ({}, 1)
        for t_evap, t_cond in CONDITIONS:
            ours = fitted(fluid).at(t_evap_C=t_evap, t_cond_C=t_cond, **RATING, **more)
            theirs = solved(compressor, fluid, t_evap, t_cond, share)
            assert theirs == pytest.approx({o: ours[o] for o in (FLOW, POWER)}, rel=0.01)


@pytest.mark.parametrize("rating", [{}, {"subcooling_K": 0}, {"t_suc_C": 20}, {"t_liquid_C": 25}], ids=str)
def test_the_printed_call_runs_with_any_kind_of_rating_over_the_whole_range(rating, tmp_path):
    fitted("R134a").export(path := tmp_path / "map.xlsx", "vclibpy", **rating)
    compressor = as_the_workbook_says(path)
    for t_evap, t_cond in grid(steps=4)[DEW].to_numpy():
        ours = fitted("R134a").at(t_evap_C=t_evap, t_cond_C=t_cond, superheat_K=compressor.T_sh)
        theirs = solved(compressor, "R134a", t_evap, t_cond, 1, compressor.T_sh)
        assert theirs == pytest.approx({o: ours[o] for o in (FLOW, POWER)}, rel=0.01)
