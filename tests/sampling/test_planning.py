import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

import compmap_lib as cm
from compmap_lib.compat import replay
from compmap_lib.physics import envelope
from compmap_lib.physics.plane import DEW_POINT_PLANE
from compmap_lib.sampling.splits import at_points, central, region
from tests.helpers import DEW, FLOW, POWER, ahri_terms, grid, machine

SHAPES = {
    "hexagon": [[-20, 25], [0, 25], [15, 38], [15, 62], [-5, 62], [-20, 45]],
    "notch": [[-30, 25], [10, 25], [10, 60], [0, 60], [0, 35], [-20, 35], [-20, 60], [-30, 60]],
    "triangle": [[-25, 25], [10, 25], [10, 65]],
}


def corners(shape):
    return pd.DataFrame(SHAPES[shape], columns=DEW)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("method", ["variance", "pdoe", "lhs"])
@pytest.mark.parametrize("n", [6, 9, 16])
def test_plans_stay_inside_have_no_repeats_and_are_reproducible(shape, method, n):
    points = cm.plan(corners(shape), n, method)
    assert list(points) == DEW and len(points.drop_duplicates()) == n
    assert shapely.distance(shapely.Polygon(SHAPES[shape]), shapely.points(points.to_numpy())).max() < 1e-5
    pd.testing.assert_frame_equal(points, cm.plan(corners(shape), n, method))


def test_pdoe_has_the_corners_and_for_one_more_point_the_centroid():
    points = cm.plan(corners("hexagon"), 7, "pdoe").merge(corners("hexagon").astype(float), how="left", indicator=True)
    (inner,) = points[points["_merge"] == "left_only"][DEW].to_numpy()
    assert inner == pytest.approx(shapely.Polygon(SHAPES["hexagon"]).centroid.coords[0], abs=0.15)


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    box = pd.DataFrame([[0, 30], [10, 30], [10, 40], [0, 40]], columns=DEW)
    points = cm.plan(box, 10, "lhs", seed=3)
    assert np.sort(points - [0, 30], axis=0) == pytest.approx(np.arange(0.5, 10)[:, None] * [1, 1], abs=0.56)
    assert not points.equals(cm.plan(box, 10, "lhs", seed=4))


def test_the_hull_method_picks_existing_tests(zp21):
    points = cm.plan(zp21, 12, "hull")
    assert len(points.merge(zp21)) == 12
    assert shapely.multipoints(points.to_numpy()).convex_hull.area == pytest.approx(
        shapely.multipoints(zp21[DEW].to_numpy()).convex_hull.area
    )


@pytest.mark.parametrize("shape", [*SHAPES, "zp21_r410a_sh20f", "zs21_r404a_sh20f"])
@pytest.mark.parametrize("n", [12, 14, 16])
def test_the_default_plan_has_the_lowest_worst_leverage(shape, n):
    outline = corners(shape) if shape in SHAPES else cm.load_example(shape)
    everywhere = ahri_terms(*((envelope.cover(envelope.polygon_of(outline), 60) - [0, 40]) / 20).T)

    def worst(points):
        return (
            ((everywhere @ np.linalg.pinv(ahri_terms(*((points.to_numpy() - [0, 40]) / 20).T))) ** 2).sum(axis=1).max()
        )

    ours = worst(cm.plan(outline, n, model="ahri540"))
    assert ours < worst(cm.plan(outline, n, "pdoe"))
    assert ours < np.median([worst(cm.plan(outline, n, "lhs", seed=seed)) for seed in range(9)])


@pytest.mark.parametrize("method", ["variance", "pdoe", "lhs"])
def test_required_points_and_levels(method):
    rating = {"t_evap_C": 7.2, "t_cond_C": 54.4}
    points = cm.plan(corners("hexagon"), 15, method, include=rating, superheats=[5, 20], speeds=[1800, 3600, 5400])
    assert len(points) == 15 and [7.2, 54.4] in points[DEW].to_numpy().tolist()
    assert set(points["superheat_K"]) == {5, 20} and set(points["speed_rpm"]) == {1800, 3600, 5400}


def test_the_next_tests_go_where_there_are_none_and_buy_what_was_forecast(zp21):
    done = region(zp21, "low", share=0.2)[0]
    following = cm.plan(zp21, 4, tested=done)
    assert (cm.fit(done).predict(following)["extrapolation"] > 0.2).all()
    expected = cm.outlook(done, following, zp21, target_pct=2)
    run = pd.concat([done, at_points(zp21.drop(done.index), following)[0]])
    assert expected["after_pct"].to_numpy() == pytest.approx(cm.outlook(run, envelope=zp21)["now_pct"], rel=0.5)
    assert not expected["met_now"].any() and expected["met_after"].all()


def test_the_forecast_for_the_cubic_is_the_textbook_one():
    done = machine(cm.plan(corners("hexagon"), 14, "pdoe"), "R134a", noise=0.003)
    following = cm.plan(corners("hexagon"), 3, model="ahri540", tested=done)
    fitted, everywhere = (
        cm.fit(done, "ahri540"),
        DEW_POINT_PLANE.conditions(envelope.cover(np.array(SHAPES["hexagon"]), 19)),
    )
    design = ahri_terms(*pd.concat([done, following])[DEW].to_numpy().T / 20)
    leverage = ((ahri_terms(*everywhere.to_numpy().T / 20) @ np.linalg.pinv(design)) ** 2).sum(axis=1)
    half = stats.t.ppf(0.975, 7) * fitted.curve(FLOW).sigma * np.sqrt(1 + leverage) / fitted.predict(everywhere)[FLOW]
    assert cm.outlook(done, following, model="ahri540")["after_pct"][FLOW] == pytest.approx(100 * half.max(), rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 8, "model": "ahri540"}, "Plan 3 more"),
        ({"n": 0}, "whole number"),
        ({"n": 8, "method": "random"}, "Choose from"),
        ({"n": 12, "model": "ahri540", "superheats": [5, 15]}, "ignores superheat"),
        ({"n": 12, "model": "ahri540", "speeds": [1800, 3600]}, "fixed-speed"),
        ({"n": 8, "refrigerant": "CO2"}, "refrigerant lacks"),
    ],
)
def test_plans_that_cannot_work_are_refused(arguments, message):
    with pytest.raises(cm.InputError, match=message):
        cm.plan(corners("hexagon"), **arguments)


def test_the_replay_scores_a_plan_as_a_direct_fit_would(zp21):
    points = cm.plan(zp21, 14, "pdoe")
    some, rest = at_points(zp21, points)
    expected = cm.fit(some, "ahri540").verify(rest)[[f"{FLOW}_error_pct", f"{POWER}_error_pct"]].abs().to_numpy().mean()
    assert replay.score_plans(zp21, {("pdoe", "ahri540", 14, 0): points.to_numpy()})["mean_error_pct"][
        0
    ] == pytest.approx(expected)
    assert replay.kriging_surface(zp21)(zp21[DEW].to_numpy())[POWER] == pytest.approx(zp21[POWER], rel=0.006)


@pytest.mark.parametrize("seed", range(6))
def test_the_kriging_surface_holds_between_noisy_scattered_tests(seed):
    points = pd.DataFrame(np.random.default_rng(seed).uniform([-25, 25], [5, 55], (45, 2)), columns=DEW)
    surface, between = (
        replay.kriging_surface(machine(points, "R410A", noise=0.01, seed=seed)),
        machine(grid((-20, 0), (30, 50)), "R410A"),
    )
    for output, values in surface(between[DEW].to_numpy()).items():
        assert values == pytest.approx(between[output], rel=0.02)


def test_the_central_test_of_one_line_is_its_middle():
    line = pd.DataFrame({"t_evap_C": [-20, -10, 0, 10, 20], "t_cond_C": 45, "refrigerant": "R134a"})
    assert central(line) == 2 and central(line[:1]) == 0


def test_a_region_spans_an_area_though_the_model_would_fit_one_line():
    along = [(t_evap, 45) for t_evap in range(-6, 7, 2)]
    places = pd.DataFrame([*along, (-20, 30), (15, 30), (15, 60), (-20, 60)], columns=DEW)
    inner, rest = region(machine(places, "R134a", noise=0.002), "middle", model="hybrid")
    assert inner["t_cond_C"].nunique() > 1 and len(rest)


def test_a_stand_that_sets_the_suction_temperature_is_planned_at_those_temperatures():
    places = grid((-35, -10), (35, 55))
    tests = machine(
        pd.concat([places.assign(superheat_K=t - places["t_evap_C"]) for t in (16.0, 32.0)], ignore_index=True), "R600a"
    )
    planned = cm.plan(tests, 6, tested=tests)
    assert set(planned["t_suc_C"]) <= {16, 32} and "superheat_K" not in planned
