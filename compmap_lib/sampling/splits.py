"""Divide measured tests into those to fit and those to predict. Repeats of a fitted test are never predicted."""

from itertools import cycle, islice
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import PORT, SPEED, SUCTION, has_setting, states_suction
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.wording import model_words
from compmap_lib.models import find_model
from compmap_lib.models.training import Training
from compmap_lib.physics.envelope import is_narrow
from compmap_lib.physics.injection import Injection
from compmap_lib.physics.rating import held_constant
from compmap_lib.physics.repeats import SLIP, speed_levels
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table
from compmap_lib.sampling.scoring import SCORED
from compmap_lib.sampling.space_filling import farthest_points, hull_and_centre, nearest_rows

__all__ = [
    "at_points",
    "central",
    "conditions_in",
    "region",
    "scattered",
    "set_speeds",
    "spread",
]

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
    """Run a plan on measurements: the test nearest to each planned point, and the rest.

    Parameters
    ----------
    tests : DataFrame
    points : table
        Conditions, as from `cm.plan`.

    Returns
    -------
    two DataFrames
        The tests to fit, and those to predict.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> [len(part) for part in cm.splits.at_points(tests, cm.plan(tests, 8))]
    [8, 58]
    """
    states = States.of(tests)
    rows, rest = nearest_tests(states, _points(as_table(points), states))
    return tests.iloc[rows], tests.iloc[rest]


def spread(tests: pd.DataFrame, count: int, within: pd.DataFrame | None = None) -> Split:
    """The corners, the centre and the widest gaps of the tests, or of the part `within` them; and the rest.

    Parameters
    ----------
    tests : DataFrame
    count : int
    within : DataFrame, optional

    Returns
    -------
    two DataFrames
        The tests to fit, and those to predict.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> [len(part) for part in cm.splits.spread(cm.load_example(), 14)]
    [14, 52]
    """
    states = States.of(tests)
    rows, rest = nearest_tests(states, hull_and_centre(_points(tests if within is None else within, states), count))
    return tests.iloc[rows], tests.iloc[rest]


def is_one_series(tests: pd.DataFrame) -> bool:
    """Whether the dew points are all that the tests vary."""
    states = States.of(tests)
    at_one_superheat = np.isnan(states.t_suc).all() or has_setting(held_constant(states), SUCTION)
    injection = Injection.of(states)
    return at_one_superheat and len(speed_levels(states.speed)) < 2 and (not injection or injection.tied)


def scattered(tests: pd.DataFrame, count: int, rounds: int, inside: bool = False) -> list[Split]:
    """Several splits of a campaign of any mix. Each starts from another test and adds the farthest from those so far.

    Distance counts every setting that the tests vary. `inside` keeps to the tests nearest the envelope's centre.
    The splits differ from each other, unless the tests are too few for that.

    Parameters
    ----------
    tests : DataFrame
    count : int
        The tests to fit in each split.
    rounds : int
    inside : bool

    Returns
    -------
    list of pairs of DataFrames

    Examples
    --------
    >>> import compmap_lib as cm
    >>> [len(some) for some, rest in cm.splits.scattered(cm.load_example(), 8, rounds=2)]
    [8, 8]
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
    picks: dict[frozenset[int], np.ndarray] = {}
    for start in farthest_points(places, min(5 * rounds, len(first)), [int(places[:, 0].argmin())]):
        if len(picks) < rounds:  # two starts can end in the same pick
            rows = first[farthest_points(places, count, [start])]
            picks.setdefault(frozenset(rows), rows)
    chosen = list(islice(cycle(picks.values()), min(rounds, len(first))))
    return [(tests.iloc[rows], tests[~np.isin(groups, groups[rows])]) for rows in chosen]


def central(tests: pd.DataFrame) -> int:
    """The position of the test nearest to the middle of the envelope.

    Parameters
    ----------
    tests : DataFrame

    Returns
    -------
    int

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> round(tests["t_evap_C"].iloc[cm.splits.central(tests)])
    -1
    """
    return int(_by_distance(States.of(tests).points, REGIONS["middle"])[0])


def _by_distance(points: np.ndarray, place: tuple[float, float]) -> np.ndarray:
    span = np.maximum(np.ptp(points, axis=0), 1e-9)  # tests on one line have no range across it
    scaled = (points - points.min(axis=0)) / span
    return np.linalg.norm(scaled - place, axis=1).round(9).argsort(kind="stable")


def region(tests: pd.DataFrame, name: str, share: float = 0.4, model: str = "ahri540") -> Split:
    """The tests in one part of the envelope, grown until they span an area and fit the model; and the rest.

    Parameters
    ----------
    tests : DataFrame
    name : {"middle", "low", "high"}
    share : float
        Of the tests, at least.
    model : str

    Returns
    -------
    two DataFrames
        The tests to fit, and those to predict.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> [len(part) for part in cm.splits.region(cm.load_example(), "middle")]
    [26, 40]
    """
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


def conditions_in(tests: pd.DataFrame) -> int:
    """Count the tests, with repeats of one condition counted once.

    Parameters
    ----------
    tests : DataFrame

    Returns
    -------
    int

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> cm.splits.conditions_in(tests.iloc[[0, 0, 1]])
    2
    """
    return int(States.of(tests).repeats().max() + 1)


def set_speeds(tests: pd.DataFrame) -> pd.Series:
    """Give each test the set speed that it ran nearest to, in rpm. A motor slows a little under load.

    Parameters
    ----------
    tests : DataFrame

    Returns
    -------
    Series
        Empty where the tests have no speed.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> cm.splits.set_speeds(cm.load_example("upv_r290_variable_speed")).nunique()
    5
    """
    speed = States.of(tests).speed
    if not len(levels := speed_levels(speed).round()):
        return pd.Series(np.nan, tests.index, name="speed_rpm")
    return pd.Series(levels[np.abs(speed[:, None] - levels).argmin(axis=1)], tests.index, name="speed_rpm")


def one_speed(tests: pd.DataFrame) -> pd.DataFrame:
    """The tests at the speed that has the most."""
    speed = States.of(tests).speed
    if len(levels := speed_levels(speed)) < 2:
        return tests
    groups = [
        np.abs(np.log(speed / level)) < np.log(SLIP) / 2
        for level in sorted(levels, key=lambda x: abs(x - levels.mean()))
    ]
    return tests[max(groups, key=np.sum)]


def one_superheat(tests: pd.DataFrame) -> pd.DataFrame:
    """The largest series at one superheat or one suction temperature; all the tests if there is no such series."""
    states = States.of(tests)
    if np.isnan(states.t_suc).all() or states_suction(held_constant(states)):
        return tests
    series = [np.abs(x - level) <= 1.5 for x in (states.superheat, states.t_suc) for level in np.unique(x.round())]
    largest = max(series, key=np.sum)
    return tests[largest] if largest.sum() >= 11 else tests
