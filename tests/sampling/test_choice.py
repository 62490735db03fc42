import pytest

import compmap_lib as cm
from compmap_lib.sampling import choice
from tests.helpers import DEW, FLOW, LEAN, POWER


@pytest.mark.parametrize(("share", "expected"), [(0.85, "hybrid"), (0.75, "qiao")])
def test_the_default_stands_unless_another_is_better_by_a_fifth(zp21, monkeypatch, share, expected):
    tests = cm.splits.spread(zp21[LEAN], 9)[0]
    scores = cm.compare(tests, ["hybrid", "qiao"])
    scores["interval_score_pct"] = scores["model"].map({"hybrid": 4.0, "qiao": 4.0 * share})
    monkeypatch.setattr(choice, "compare", lambda *_, **__: scores)
    advice = cm.recommend(tests)
    assert advice.model == expected and ("Qiao model scores a little better" in advice.reason) == (share > 0.8)
    assert cm.recommend(tests.assign(t_dis_C=zp21["t_dis_C"])).model == "hybrid"  # Qiao's has no discharge temperature


def test_few_tests_or_no_fluid_get_a_model_that_fits_them(zp21):
    assert "too few to compare" in cm.recommend(zp21[LEAN][:1]).reason
    unknown = zp21[[*DEW, FLOW, POWER]][::3].assign(refrigerant="R999X")
    assert cm.fit(unknown, cm.recommend(unknown).model).outputs == (FLOW, POWER)
