import io
import re

import pandas as pd
import pytest

import compmap_lib as cm
from tests.helpers import DEW, run


@pytest.fixture
def planned(zp21, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    zp21.to_csv("envelope.csv", index=False)
    zp21[::9].assign(compressor_type="scroll").to_csv("done.csv", index=False)
    return lambda *more: run("plan", "envelope.csv", "-n", 2, "--tested", "done.csv", *more)


def test_the_target_takes_as_many_tests_as_it_says(planned, zp21):
    count = int(re.search(r"about (\d+) more tests", planned("--target", 1.3).stderr)[1])
    done = zp21[::9]
    enough, fewer = (cm.outlook(done, cm.plan(zp21, n, tested=done), zp21)["after_pct"] for n in (count, count - 1))
    assert enough.max() <= 1.3 < fewer.max()


def test_a_target_below_the_stands_scatter_is_called_impossible(planned):
    assert "The stand's own scatter forbids it" in planned("--target", 0.2).stderr


def test_the_next_sheet_has_the_columns_of_the_tests_so_far(planned):
    sheet = pd.read_csv(io.StringIO(planned().stdout))
    assert sheet[["capacity_W", "current_A", "t_dis_C"]].isna().all(axis=None)
    assert sheet["subcooling_K"].tolist() == [8.33] * 2 and set(sheet["compressor_type"]) == {"scroll"}


def test_a_duty_in_fahrenheit_draws_the_tests_to_itself(planned):
    pd.DataFrame({"t_evap [F]": [45, 50], "t_cond [F]": [130, 135], "Hours [h]": [100, 900]}).to_csv(
        "duty.csv", index=False
    )
    sheet = pd.read_csv(io.StringIO(planned("--duty", "duty.csv").stdout))
    assert (sheet[list(DEW)] - [10, 57]).abs().max(axis=None) < 5
