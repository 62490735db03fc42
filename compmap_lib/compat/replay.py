"""Try test plans on a densely measured compressor, as earlier notebooks did. Today's do that in their own cells."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import PORT
from compmap_lib.glossary.errors import InputError, MapWarning
from compmap_lib.glossary.progress import bar
from compmap_lib.models import DEFAULT_MODEL, MODELS
from compmap_lib.models.training import Training
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.rating import typical
from compmap_lib.physics.scope import Scope
from compmap_lib.physics.states import States
from compmap_lib.sampling import splits
from compmap_lib.sampling.planning import outlook, plan
from compmap_lib.sampling.scoring import SCORED, hold_out, summarise

__all__ = ["kriging_surface", "learning_curve", "make_plans", "score_plans", "tests_to_match"]

Plans = dict[tuple[str, str, int, int], Array]  # by method, model, size and seed


def kriging_surface(tests: pd.DataFrame) -> Callable[[Array], dict[str, Array]]:
    """A simulated calorimeter: kriging through the measured outputs, as a function of the dew points.

    Parameters
    ----------
    tests : DataFrame
        One dense series.

    Returns
    -------
    function
        From an array of places on the envelope to a dict of outputs.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> surface = cm.replay.kriging_surface(tests)
    >>> surface(tests[["t_evap_C", "t_cond_C"]].to_numpy())["power_W"].shape
    (66,)
    """
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    training, fitted = Training.of(tests, SCORED), {}
    # Left free, the lengths can collapse on noisy tests, leaving a flat surface with a spike at each.
    smooth = kernels.ConstantKernel(10, (0.1, 1e4)) * kernels.Matern([5, 5], (1, 100), nu=2.5)
    kernel = smooth + kernels.WhiteKernel(1e-3, (1e-7, 0.1))
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        for sample in training.samples(training.measured):
            regressor = GaussianProcessRegressor(kernel, normalize_y=True)
            fitted[sample.output] = regressor.fit(sample.states.points / 20, np.log(sample.measured))
    return lambda points: {output: np.exp(each.predict(points / 20)) for output, each in fitted.items()}


def make_plans(tests: pd.DataFrame, models: Iterable[str], sizes: Iterable[int], seeds: Iterable[int]) -> Plans:
    """Every method's plan for every model and size that the model can take.

    Parameters
    ----------
    tests : DataFrame
    models : list of str
    sizes : list of int
    seeds : list of int
        One Latin hypercube for each.

    Returns
    -------
    dict
        The planned places, by method, model, size and seed.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> plans = cm.replay.make_plans(tests, ["ahri540"], [14], [0])
    >>> sorted(method for method, *_ in plans)
    ['hull', 'lhs', 'pdoe', 'variance']
    """
    plans: Plans = {}
    states = States.of(tests)
    for size in sizes:
        shared = {("pdoe", 0): plan(tests, size, "pdoe"), ("hull", 0): plan(tests, size, "hull")}
        shared |= {("lhs", seed): plan(tests, size, "lhs", seed=seed) for seed in seeds}
        for model in (model for model in models if size >= MODELS[model].min_points):
            own = {("variance", 0): plan(tests, size, model=model)}
            for (method, seed), points in (own | shared).items():
                plans[method, model, size, seed] = States.of(points, states.refrigerant).in_plane(states.plane).points
    return plans


def score_plans(
    tests: pd.DataFrame, plans: Plans, surface: Callable[[Array], dict[str, Array]] | None = None
) -> pd.DataFrame:
    """Mean and worst error, over mass flow and power, of each plan that its model can fit.

    With a surface, the planned tests are read from it and all measurements judge the map. Without one, the nearest
    measurements stand in for the planned tests, and the others judge.

    Parameters
    ----------
    tests : DataFrame
    plans : dict
        From `make_plans`.
    surface : function, optional
        From `kriging_surface`.

    Returns
    -------
    DataFrame
        `method`, `model`, `tests`, `seed`, `mean_error_pct` and `worst_error_pct`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> plans = cm.replay.make_plans(tests, ["ahri540"], [14], [0])
    >>> print(cm.replay.score_plans(tests, plans)["mean_error_pct"].min().round(1))
    0.3
    """
    measured = Training.of(tests, SCORED)
    scope, rows = Scope.of(measured.states, [measured.states]), []
    settings = {column: value for column, value in typical(measured.states).items() if column not in PORT}
    trials: dict[bytes, tuple[Training, list]] = {}
    for (method, name, size, seed), points in bar("trying plans", len(plans), "plan", plans.items()):
        if points.tobytes() not in trials:
            if surface:
                conditions = scope.rated_conditions(points, settings)
                states = States.of(conditions, scope.refrigerant).in_plane(scope.plane)
                fitted, judged = Training(states, surface(points), np.ones(size), pd.RangeIndex(size)), measured
            else:
                fitted, judged = map(measured.take, splits.nearest_tests(measured.states, points))
            trials[points.tobytes()] = _known_suction(fitted), _known_suction(judged).samples(judged.measured)
        fitted, samples = trials[points.tobytes()]
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=MapWarning):
            curves = fitted.fit(MODELS[name], {})
            errors = np.concatenate(
                [np.abs(curves[s.output].value(s.states) / s.measured - 1) for s in samples if s.output in curves]
            )
            rows.append((method, name, size, seed, 100 * errors.mean(), 100 * errors.max()))
    return pd.DataFrame(rows, columns=["method", "model", "tests", "seed", "mean_error_pct", "worst_error_pct"])


def tests_to_match(scores: pd.DataFrame, model: str = DEFAULT_MODEL) -> tuple[float, pd.Series, int | None]:
    """From the table of `score_plans`, how many tests a model needs to do the work of today's practice.

    Parameters
    ----------
    scores : DataFrame
    model : str

    Returns
    -------
    float, Series, and int or None
        The mean error of the cubic from 14 tests placed by PDOE (NaN if it could not be fitted); the model's errors
        on its own plans, by their size; and the size from which on it is no worse, if there is one.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example()
    >>> plans = cm.replay.make_plans(tests, ["ahri540"], [14], [0])
    >>> round(cm.replay.tests_to_match(cm.replay.score_plans(tests, plans), "ahri540")[0], 1)
    0.3
    """
    practice = scores.query("model == 'ahri540' and method == 'pdoe' and tests == 14")["mean_error_pct"].mean()
    own = scores[(scores["model"] == model) & (scores["method"] == "variance")]
    errors = own.set_index("tests")["mean_error_pct"].sort_index()
    worst_from_here_on = errors[::-1].cummax()[::-1]
    enough = errors.index[worst_from_here_on <= practice]
    return float(practice), errors, int(enough[0]) if len(enough) else None


def _known_suction(training: Training) -> Training:
    return replace(training, states=training.states.with_superheat())


def learning_curve(tests: pd.DataFrame, models: Iterable[str], sizes: Iterable[int], rounds: int = 4) -> pd.DataFrame:
    """For a campaign of any mix: the errors of fits to scattered subsets of each size, on the tests left out.

    Parameters
    ----------
    tests : DataFrame
    models : list of str
    sizes : list of int
    rounds : int
        The subsets of each size.

    Returns
    -------
    DataFrame
        `model`, `tests`, `judges` (the tests left out), `mean_error_pct` and `worst_error_pct`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> cm.replay.learning_curve(cm.load_example(), ["ahri540"], [14, 20], rounds=1)["judges"].tolist()
    [52, 46]
    """
    rows = []
    trials = [(size, split) for size in sizes for split in splits.scattered(tests, size, rounds)]
    for model, (size, (some, rest)) in product(models, trials):
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=MapWarning):
            errors = hold_out(some, rest, model)["error_pct"].abs()
            rows.append((model, size, len(rest), errors.mean(), errors.max()))
    return pd.DataFrame(rows, columns=["model", "tests", "judges", "mean_error_pct", "worst_error_pct"])


def replay_adaptive(tests: pd.DataFrame, first: int = 6, last: int = 16, model: str = DEFAULT_MODEL) -> pd.DataFrame:
    """Run the first plan, then always the measured point nearest to the next one planned."""
    done, rest = splits.at_points(tests, plan(tests, first, model=model))
    steps = []
    while len(done) <= last and len(rest) > 2:
        scores = summarise(hold_out(done, rest, model))
        expected = outlook(done, envelope=tests, model=model)["now_pct"].max()
        steps.append((len(done), expected, scores["worst_error_pct"].max(), scores["mean_error_pct"].mean()))
        added, rest = splits.at_points(rest, plan(tests, 1, model=model, tested=done))
        done = pd.concat([done, added])
    return pd.DataFrame(steps, columns=["tests", "widest_interval_pct", "worst_error_pct", "mean_error_pct"])
