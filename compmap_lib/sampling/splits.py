"""Divide measured tests into those to fit and those to predict. Repeats of a fitted test are never predicted."""

from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import PORT, SPEED, SUCTION, has_setting
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.wording import model_words
from compmap_lib.models import find_model
from compmap_lib.models.training import Training
from compmap_lib.physics.envelope import is_narrow
from compmap_lib.physics.rating import held_constant
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table
from compmap_lib.sampling.scoring import SCORED
from compmap_lib.sampling.space_filling import farthest_points, hull_and_centre, nearest_rows

Split = tuple[pd.DataFrame, pd.DataFrame]
REGIONS = {"middle": (0.5, 0.5), "low": (0.0, 0.0), "high": (1.0, 1.0)}
_SPARE_TESTS = 3  # beyond the fewest that a model takes


def nearest_tests(states: States, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of a different condition near each point, and the rows of all other conditions."""
    groups = states.repeats()
    first = np.unique(groups, return_index=True)[1]
    if len(points) > len(first):
        raise InputError(
            f"{len(points)} points were asked for, and the tests have {len(first)} conditions. Ask for fewer."
        )
    rows = first[nearest_rows(states.points[first], points)]
    return rows, np.flatnonzero(~np.isin(groups, groups[rows]))


def _points(table: pd.DataFrame, tests: States) -> np.ndarray:
    return States.of(table, tests.refrigerant).in_plane(tests.plane).points


def at_points(tests: pd.DataFrame, points: Any) -> Split:
    """Run a plan on measurements: the test nearest to each planned point, and the rest."""
    states = States.of(tests)
    rows, rest = nearest_tests(states, _points(as_table(points), states))
    return tests.iloc[rows], tests.iloc[rest]


def spread(tests: pd.DataFrame, count: int, within: pd.DataFrame | None = None) -> Split:
    """The corners, the centre and the widest gaps of the tests, or of the part `within` them; and the rest."""
    states = States.of(tests)
    rows, rest = nearest_tests(states, hull_and_centre(_points(tests if within is None else within, states), count))
    return tests.iloc[rows], tests.iloc[rest]


def spread_order(tests: pd.DataFrame) -> list[int]:
    """Positions of all the rows, each as far as possible from those before it, starting with the highest superheat."""
    states = States.of(tests)
    return farthest_points(
        np.column_stack([states.points, states.superheat]), len(tests), [int(states.superheat.argmax())]
    )


def scattered(tests: pd.DataFrame, count: int, rounds: int, inside: bool = False) -> list[Split]:
    """Several splits of a campaign of any mix. Each starts from another test and adds the farthest from those so far.

    Distance counts every setting that the tests vary. `inside` keeps to the tests nearest the envelope's centre.
    """
    states = States.of(tests)
    groups, held = states.repeats(), held_constant(states)
    first = np.unique(groups, return_index=True)[1]
    if count >= len(first):
        raise InputError(f"The tests have {len(first)} conditions, so {count} leave none to predict. Add tests.")
    if inside:
        first = first[_by_distance(states.points[first], REGIONS["middle"])[: max(count + 1, len(first) // 2)]]
    varied = [states.read(setting[0]) for setting in (SUCTION, SPEED, PORT) if not has_setting(held, setting)]
    places = np.nan_to_num(np.column_stack([states.points, *varied]))[first]
    starts = farthest_points(places, min(rounds, len(first)), [int(places[:, 0].argmin())])
    chosen = [first[farthest_points(places, count, [start])] for start in starts]
    return [(tests.iloc[rows], tests[~np.isin(groups, groups[rows])]) for rows in chosen]


def central(tests: pd.DataFrame) -> int:
    """The position of the test nearest to the middle of the envelope."""
    return int(_by_distance(States.of(tests).points, REGIONS["middle"])[0])


def _by_distance(points: np.ndarray, place: tuple[float, float]) -> np.ndarray:
    span = np.maximum(np.ptp(points, axis=0), 1e-9)  # tests on one line have no range across it
    scaled = (points - points.min(axis=0)) / span
    return np.linalg.norm(scaled - place, axis=1).round(9).argsort(kind="stable")


def region(tests: pd.DataFrame, name: str, share: float = 0.4, model: str = "ahri540") -> Split:
    """The tests in one of REGIONS of the envelope, grown until they span an area and fit the model; and the rest."""
    chosen = find_model(model)
    training = Training.of(tests, SCORED)
    groups, order = training.states.repeats(), _by_distance(training.states.points, REGIONS[name])
    least = chosen.points_needed(len(speed_levels(training.states.speed))) + _SPARE_TESTS
    for count in range(max(least, int(share * len(tests))), len(tests) - 1):
        inner = np.isin(groups, groups[order[:count]])
        if is_narrow(training.states.points[inner]):
            continue
        try:
            training.take(inner).suited_to(chosen).fit(chosen, {})
        except InputError:
            continue
        if not inner.all():
            return tests[inner], tests[~inner]
    raise InputError(
        f"The {name} part of these tests is too small for {model_words(model)}, if any are to be left to predict. "
        "Add tests at new dew points."
    )
