import json

import pytest
from CoolProp.CoolProp import PropsSI
from tespy.components import PolynomialCompressor, Sink, Source
from tespy.connections import Connection
from tespy.networks import Network

import compmap_lib as cm
from tests.helpers import DEW, FLOW, POWER, error_pct, grid
from tests.tools.machines import CONDITIONS, RATING, fitted


def solved(path, fluid, t_evap, t_cond, superheat=RATING["superheat_K"]):
    compressor, network = PolynomialCompressor("compressor"), Network(iterinfo=False)
    suction = Connection(Source("evaporator"), "out1", compressor, "in1")
    discharge = Connection(compressor, "out1", Sink("condenser"), "in1")
    network.add_conns(suction, discharge)
    with path.open() as file:
        compressor.set_attr(**json.load(file))
    p_suc, p_dis = (PropsSI("P", "T", dew + 273.15, "Q", 1, fluid) for dew in (t_evap, t_cond))
    suction.set_attr(fluid={fluid: 1}, p=p_suc, T=t_evap + 273.15 + superheat)
    discharge.set_attr(p=p_dis)
    network.solve("design")
    network.assert_convergence()
    return {FLOW: suction.m.val_SI, POWER: compressor.P.val_SI}


@pytest.mark.parametrize("fluid", ["R134a", "R407C", "R410A"])
def test_tespy_gives_the_maps_flow_and_power(fluid, tmp_path):
    fitted(fluid).export(path := tmp_path / "map.json", "tespy", **RATING)
    for t_evap, t_cond in CONDITIONS:
        ours = fitted(fluid).at(t_evap_C=t_evap, t_cond_C=t_cond, **RATING)
        assert solved(path, fluid, t_evap, t_cond) == pytest.approx({o: ours[o] for o in (FLOW, POWER)}, rel=0.01)


def test_over_a_wide_envelope_the_stated_error_holds_and_a_smaller_one_mends_it(tmp_path):
    settings, path = RATING | {"speed_rpm": 4200}, tmp_path / "map.json"

    def worst_miss_pct():
        ours = [fitted("R290").at(t_evap_C=s, t_cond_C=d, **settings)[POWER] for s, d in CONDITIONS]
        return error_pct([solved(path, "R290", *each)[POWER] for each in CONDITIONS], ours).max()

    stated = fitted("R290").export(path, "tespy", **settings)
    assert 1 < worst_miss_pct() <= stated.loc[POWER, "worst_error_pct"]
    fitted("R290").export(path, "tespy", envelope=grid(steps=2), **settings)
    assert worst_miss_pct() < 1


@pytest.mark.parametrize("rating", [{}, {"t_suc_C": 20}, {"t_liquid_C": 25}], ids=str)
def test_any_kind_of_rating_holds_over_the_whole_range(rating, tmp_path):
    with pytest.warns(cm.MapWarning, match="holds at one speed only"):
        fitted("R134a").export(path := tmp_path / "map.json", "tespy", **rating)
    for t_evap, t_cond in grid(steps=3)[DEW].to_numpy():
        superheat = rating.get("t_suc_C", t_evap + 10) - t_evap
        ours = fitted("R134a").at(t_evap_C=t_evap, t_cond_C=t_cond, superheat_K=superheat)
        theirs = solved(path, "R134a", t_evap, t_cond, superheat)
        assert theirs == pytest.approx({o: ours[o] for o in (FLOW, POWER)}, rel=0.01)
