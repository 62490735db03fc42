import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from tests.helpers import CASES, FLOW, POWER, outside, run


def campaign(seed, seconds=2.0):
    """At rest, then four set points, each reached with a lag; and the true power of each."""
    random = np.random.default_rng(seed)
    truth = pd.DataFrame({"p_suc_kPa": [600, 200, 200, 300, 400], "p_dis_kPa": [600, 800, 1200, 900, 1300]})
    truth[POWER] = [0, 1500, 1900, 1800, 2600]
    log = truth.loc[np.repeat(truth.index, random.integers(500, 900, 5))].ewm(halflife=random.uniform(5, 30)).mean()
    log = log.reset_index(drop=True) * random.normal(1, 0.004, log.shape)
    return log.assign(**{"time [s]": seconds * np.arange(len(log))}), truth[POWER][1:].to_numpy()


@pytest.mark.parametrize("seed", range(8))
def test_each_set_point_gives_one_test_whose_mean_is_right(seed):
    log, truth = campaign(seed)
    points = cm.steady_points(log)
    assert points[POWER].to_numpy() == pytest.approx(truth, rel=0.002)
    assert (points["first_sample"][1:].to_numpy() > points["last_sample"][:-1].to_numpy()).all()


def test_a_tagged_log_becomes_tests_and_a_picture(tmp_path):
    assert "compmap steady" in run("check", CASES / "tagged_log.csv").stdout
    run(
        "steady", CASES / "tagged_log.csv", CASES / "tagged_log.csv", "--refrigerant", "R134a", "-o", tmp_path / "t.csv"
    )
    tests = cm.read_tests(tmp_path / "t.csv")[:3]
    assert tests[FLOW].to_numpy() == pytest.approx([0.03488, 0.03345, 0.05092], rel=0.002)
    assert tests[POWER].to_numpy() == pytest.approx([1573, 1941, 1866], rel=0.002)
    assert (tests[f"U95_{POWER}"] / tests[POWER]).to_numpy() == pytest.approx(0.0196, rel=0.02)
    assert (tmp_path / "t_stretches_2.png").read_bytes().startswith(b"\x89PNG")


def test_a_real_steady_log_is_one_test():
    points = cm.steady_points(cm.read_log(outside("measured/osu_r134a_steady_log.csv"), "R134a"))
    assert len(points) == 1 and points["last_sample"][0] - points["first_sample"][0] > 900


def test_the_criteria_can_be_changed_and_a_refusal_names_the_channel():
    log, _ = campaign(0)
    log["t_dis_C"] = 80 + 5 * np.sin(np.arange(len(log)) / 20)
    with pytest.raises(cm.InputError, match="least steady channel is t_dis"):
        cm.steady_points(log, bands={"t_dis": "2 K"})
    assert (
        len(cm.steady_points(log, bands={"t_dis": "off"})) == len(cm.steady_points(log, bands={"t_dis": "12 K"})) == 4
    )
    with pytest.raises(cm.InputError, match="no steady stretch of 1800 samples"):
        cm.steady_points(log, window="1 h", bands={"t_dis": "off"})


@pytest.mark.parametrize(
    "form",
    ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%H:%M:%S", "%I:%M:%S %p", "%d.%m.%Y %H:%M"],
)
def test_time_stamps_across_midnight(form):
    log, _ = campaign(1)
    stamps = pd.Timestamp("2026-03-02 23:10") + pd.to_timedelta(log["time [s]"], unit="s")
    stamped = log.drop(columns="time [s]").assign(Zeit=stamps.dt.strftime(form))
    found, expected, times = cm.steady_points(stamped), cm.steady_points(log), ["first_time", "last_time"]
    pd.testing.assert_frame_equal(found.drop(columns=times), expected.drop(columns=times))
    assert found["last_time"].tolist() == stamped["Zeit"][found["last_sample"]].tolist()


def test_a_log_may_run_backwards_and_have_its_date_apart():
    log, truth = campaign(3)
    stamps = pd.Timestamp("2026-03-02 23:10") + pd.to_timedelta(log.pop("time [s]"), unit="s")
    backwards = log.assign(Date=stamps.dt.strftime("%Y-%m-%d"), Time=stamps.astype(str))[::-1]
    assert cm.steady_points(backwards)[POWER][::-1].to_numpy() == pytest.approx(truth, rel=0.002)


def test_without_a_time_slow_moves_are_no_tests_and_hide_none():
    truth = pd.DataFrame({"p_suc_kPa": [200, 300, 400], "p_dis_kPa": [800, 900, 1300], POWER: [1500, 1800, 2600]})
    log = truth.loc[np.repeat(truth.index, 6000)].ewm(halflife=300).mean().reset_index(drop=True)
    with pytest.warns(cm.MapWarning, match="No column gives the time"):
        points = cm.steady_points(log * np.random.default_rng(0).normal(1, 0.002, log.shape))
    assert points[POWER].to_numpy() == pytest.approx(truth[POWER], rel=0.002)


@pytest.mark.parametrize("code", [-9999, 9.9e37, 0])
def test_a_loggers_error_codes_are_named_and_left_out(code):
    log, truth = campaign(4)
    log[FLOW], inside = 0.03, cm.steady_points(log)["last_sample"] - 60
    log.loc[inside, POWER] = log.loc[inside[0] + np.arange(3), FLOW] = code
    with pytest.warns(cm.MapWarning, match="left out: 4 of power_W, 3 of mass_flow_kg_s"):
        points = cm.steady_points(log)
    assert points[POWER].to_numpy() == pytest.approx(truth, rel=0.002) and np.allclose(points[FLOW], 0.03)


def test_a_pause_in_the_logging_ends_a_stretch():
    log = pd.DataFrame({"p_suc_kPa": 300.0, "p_dis_kPa": 1200.0, "time [min]": np.r_[0:20, 600:620]})
    assert cm.steady_points(log)[["first_sample", "last_sample"]].to_numpy().tolist() == [[0, 19], [20, 39]]


def test_a_creeping_discharge_temperature_costs_that_column_and_not_the_test():
    log, truth = campaign(0)
    last = cm.steady_points(log)["first_sample"].iloc[-1]
    log["t_dis_C"] = 80 + 0.01 * np.maximum(np.arange(len(log)) - last, 0)
    with pytest.warns(cm.MapWarning, match="In test 4, the discharge temperature moves"):
        points = cm.steady_points(log)
    assert points[POWER].to_numpy() == pytest.approx(truth, rel=0.002)
    assert points["t_dis_C"].tolist() == pytest.approx([80, 80, 80, np.nan], nan_ok=True)


def test_a_slow_ramp_is_no_test():
    log = pd.DataFrame({"time [s]": np.arange(4000.0), "p_suc_kPa": np.linspace(300, 330, 4000), "p_dis_kPa": 1200.0})
    with pytest.raises(cm.InputError, match="while it drifts"):
        cm.steady_points(log)


def test_the_picture_shades_the_stretches():
    log, _ = campaign(2)
    figure = cm.plot_log(log, cm.steady_points(log))
    assert [len(axis.collections[0].get_paths()) for axis in figure.axes] == [4, 4, 4]
