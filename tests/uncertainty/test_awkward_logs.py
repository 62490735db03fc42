"""Clocks, dropouts, crests and creep, in logs whose true tests are known."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

import compmap_lib as cm
from tests.helpers import FLOW, POWER

pytestmark = pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning")


def plateau(samples=600, **channels):
    noise = np.random.default_rng(0).normal(1, 0.001, (2, samples))
    log = {"time [s]": 5.0 * np.arange(samples), "t_evap_C": 0.0, "t_cond_C": 40.0}
    return pd.DataFrame(log | {POWER: 2000 * noise[0], FLOW: 0.05 * noise[1]} | channels)


def with_pause():
    """Two tests of ten minutes at 2 Hz. The two minutes between them are too short for a third."""
    log = plateau(2640).drop(columns="time [s]")
    log[POWER] *= np.repeat([1, 1.1, 1.2], [1200, 240, 1200])
    return log, pd.to_timedelta(np.arange(len(log)) / 2, "s")


START = pd.Timestamp("2025-03-01 23:50")
CLOCKS = {
    "ISO": lambda log, since: log.assign(time=[each.isoformat() for each in START + since]),
    "DatetimeIndex": lambda log, since: log.set_axis(START + since),
    "TimedeltaIndex": lambda log, since: log.set_axis(since),
    "timedelta": lambda log, since: log.assign(run=since),
    "strings": lambda log, since: log.astype(str).assign(time=START + since),
    "categories": lambda log, since: log.astype("category").assign(time=START + since),
}


@pytest.mark.parametrize("kind", CLOCKS)
def test_any_clock_in_a_table_counts(kind):
    points = cm.steady_points(CLOCKS[kind](*with_pause()))
    assert points[POWER].tolist() == pytest.approx([2000, 2400], rel=0.002) and "first_time" in points


@pytest.mark.parametrize(
    ("day", "shown_as"), [(45717, "yyyy-mm-dd hh:mm:ss.0"), (0, "[h]:mm:ss.0"), (0, "hh:mm:ss.0"), (3, "[h]:mm:ss")]
)
def test_a_workbooks_clock_passes_midnight(day, shown_as, tmp_path):
    log, since = with_pause()
    with xlsxwriter.Workbook(path := tmp_path / "log.xlsx") as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": shown_as})
        sheet.write_row(0, 0, ["time", *log])
        sheet.write_column(1, 0, day + (85_800 + since.total_seconds()) / 86_400, style)
        for position, column in enumerate(log, 1):
            sheet.write_column(1, position, log[column])
    assert cm.steady_points(cm.read_log(path))[POWER].tolist() == pytest.approx([2000, 2400], rel=0.002)


@pytest.mark.parametrize("stand_in", [0, -9999])
@pytest.mark.parametrize(("column", "count"), [(FLOW, 4), (FLOW, 60), (POWER, 6)])
def test_dropouts_are_left_out_and_counted(column, count, stand_in):
    log = plateau()
    log.loc[200 : 199 + count, column] = stand_in
    with pytest.warns(cm.MapWarning, match=f"{count} of {column}"):
        points = cm.steady_points(log)
    assert points[[POWER, FLOW]].to_numpy().tolist() == [pytest.approx([2000, 0.05], rel=0.001)]


@pytest.mark.parametrize(("column", "levels"), [("t_liquid_C", [25, 37, 25]), ("subcooling_K", [0, 8, 0])])
def test_a_step_in_the_liquid_ends_a_test(column, levels):
    points = cm.steady_points(plateau(360, **{column: np.repeat(levels, 120).astype(float)}))
    assert points[column].tolist() == pytest.approx(levels, abs=0.1)


def test_a_crest_is_no_test_and_a_creeping_plateau_counts_at_its_end():
    seconds = 5.0 * np.arange(700)
    overshoot = 9 * (seconds / 350) * np.exp(1 - seconds / 350)
    creep = 4 * np.exp(-seconds / 1500)
    points = cm.steady_points(plateau(700, t_suc_C=10 + overshoot + creep))
    assert len(points) == 1 and points["last_sample"][0] > 680 and points["t_suc_C"][0] < 11.3
