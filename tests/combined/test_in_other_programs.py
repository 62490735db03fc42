"""A map in someone else's processes, threads and solver."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.compat.study import simulated
from compmap_lib.physics.states import States
from tests.helpers import CAPACITY, FLOW, POWER

SAVED = sorted((Path(__file__).parents[1] / "exchange" / "saved_maps").glob("v*/*.json"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_map_that_has_been_used_can_be_pickled_and_copied(path):
    used, table = cm.read_map(path), pd.read_csv(path.parent / "predictions.csv").query("map == @path.stem")
    conditions = table.dropna(axis=1).filter(regex="^(t_evap|t_cond|p_dis|p_inj|superheat|speed|t_liquid)")
    expected = used.predict(conditions)
    for again in (pickle.loads(pickle.dumps(used)), copy.deepcopy(used)):
        pd.testing.assert_frame_equal(again.predict(conditions), expected, rtol=1e-10)


def test_threads_that_share_a_co2_map_get_what_one_alone_does(monkeypatch):
    for each in vars(States).values():
        if isinstance(each, cached_property):  # up to Python 3.11, its lock would hide the fault
            monkeypatch.setattr(each, "lock", nullcontext(), raising=False)
    fitted, rng = cm.fit(simulated.co2_tests(0)), np.random.default_rng(0)
    tables = [{"t_evap_C": -10, "p_dis_kPa": 9000, "t_liquid_C": rng.uniform(20, 45, 200)} for _ in range(16)]
    alone, interval = [fitted.predict(table)[CAPACITY] for table in tables], sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(8) as pool:
            together = [each[CAPACITY] for each in pool.map(fitted.predict, tables)]
    finally:
        sys.setswitchinterval(interval)
    assert np.array(together) == pytest.approx(np.array(alone), rel=1e-12)


def test_at_gives_the_outputs_that_are_asked_for(zp21):
    fitted, point = cm.fit(zp21), {"t_evap_C": 5, "t_cond_C": 45, "subcooling_K": 2}
    expected = fitted.predict(point).iloc[0]
    for outputs in ([FLOW, POWER], ["t_dis_C"], ["cop"], [CAPACITY]) * 2:
        answer = fitted.at(**point, outputs=outputs)
        assert answer.pop("flag") == "" and list(answer) == [*outputs, "extrapolation"]
        assert answer == pytest.approx(expected[list(answer)].to_dict(), rel=1e-9)
    with pytest.raises(cm.InputError, match="gives no injection_flow_kg_s here"):
        fitted.at(**point, outputs=["injection_flow_kg_s"])
