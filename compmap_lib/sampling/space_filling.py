"""AHRI 8013's test plans, which spread points over the envelope without regard to the model."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from compmap_lib.glossary.errors import InputError
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array


def farthest_points(points: Array, count: int, chosen: list[int]) -> list[int]:
    """Extend `chosen` to `count` rows, each as far as possible from those before it."""
    scaled, chosen = points / np.maximum(np.ptp(points, axis=0), 1e-9), list(chosen)
    nearest = cdist(scaled, scaled[chosen]).min(axis=1)
    while len(chosen) < count:
        nearest[chosen] = -1
        chosen.append(int(nearest.round(9).argmax()))
        nearest = np.minimum(nearest, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
    return chosen


def nearest_rows(points: Array, wanted: Array) -> np.ndarray:
    """A different row of `points` for each wanted point, as near as can be in all."""
    span = np.maximum(np.ptp(points, axis=0), 1e-9)
    return linear_sum_assignment(cdist(wanted / span, points / span, "sqeuclidean").round(9))[1]


def clusters(corners: Array, count: int) -> tuple[Array, np.ndarray, Array]:
    """A 200 × 200 grid inside the envelope, the cluster of each grid point, and the clusters' centroids."""
    from sklearn.cluster import KMeans

    span, grid = np.ptp(corners, axis=0), envelope.lattice(corners, 200)
    means = KMeans(count, n_init=1, random_state=0).fit(grid / span)
    centroids = (means.cluster_centers_ * span).round(6)
    astray = ~envelope.inside(corners, centroids)  # a cluster may bend around a notch
    centroids[astray] = grid[nearest_rows(grid, centroids[astray])]
    return grid, means.labels_, centroids


def pdoe(corners: Array, count: int) -> Array:
    """Polygon design of experiments: the k corners and the centroids of n − k clusters."""
    vertices = envelope.main_corners(corners, count)
    return vertices if len(vertices) == count else np.vstack([vertices, clusters(corners, count - len(vertices))[2]])


def latin_hypercube(corners: Array, count: int, seed: int) -> Array:
    """A Latin hypercube, stretched at each evaporating dew point over the part of the envelope that lies there."""
    from scipy.stats import qmc

    square, grid = qmc.LatinHypercube(2, rng=seed).random(count), envelope.lattice(corners, 200)
    t_evap = np.quantile(grid[:, 0], square[:, 0], method="inverted_cdf")
    t_cond = [
        np.quantile(grid[grid[:, 0] == x, 1], q, method="inverted_cdf")
        for x, q in zip(t_evap, square[:, 1], strict=True)
    ]
    return np.column_stack([t_evap, t_cond])


def hull_and_centre(points: Array, count: int) -> Array:
    """From existing points: the corners of their hull, the one nearest the centre, then those in the widest gaps."""
    points = np.unique(points, axis=0)
    if count > len(points):
        raise InputError(f"The hull method picks from the table's {len(points)} points. Ask for fewer, or use pdoe.")
    wanted = np.vstack([envelope.main_corners(envelope.hull(points), count - 1), points.mean(axis=0)])
    return points[farthest_points(points, count, nearest_rows(points, wanted).tolist())]
