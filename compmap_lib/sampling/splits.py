"""Divide measured tests into those to fit and those to judge by. Repeats of a fitted test are never judged."""

import numpy as np
import pandas as pd

from compmap_lib.envelope import in_plane
from compmap_lib.errors import InputError
from compmap_lib.models import MODELS
from compmap_lib.sampling.space_filling import farthest_points, hull_and_centre, nearest_rows
from compmap_lib.scoring import SCORED
from compmap_lib.states import States
from compmap_lib.training import Training

Split = tuple[pd.DataFrame, pd.DataFrame]
REGIONS = {"middle": (0.5, 0.5), "low": (0.0, 0.0), "high": (1.0, 1.0)}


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


def _points(table: pd.DataFrame, like: States) -> np.ndarray:
    return in_plane(States.of(table, like.refrigerant), like.by_pressure).points


def at_points(tests: pd.DataFrame, points: pd.DataFrame) -> Split:
    """Run a plan on measurements: the test nearest to each planned point, and the rest."""
    states = States.of(tests)
    rows, rest = nearest_tests(states, _points(points, states))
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


def region(tests: pd.DataFrame, name: str, share: float = 0.4) -> Split:
    """The tests in one of REGIONS of the envelope, grown until a cubic can be fitted to them; and the rest."""
    training = Training.of(tests, SCORED)
    points, groups = training.states.points, training.states.repeats()
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    order = np.linalg.norm(scaled - REGIONS[name], axis=1).round(9).argsort(kind="stable")
    for count in range(max(14, int(share * len(tests))), len(tests) - 1):
        inner = np.isin(groups, groups[order[:count]])
        try:
            training.take(inner).fit(MODELS["ahri540"], {})
        except InputError:
            continue
        if not inner.all():
            return tests[inner], tests[~inner]
    raise InputError(
        f"No {name} part of these tests can carry a cubic and leave others to judge it. Add tests at new dew points."
    )
