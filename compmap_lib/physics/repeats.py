"""Which readings stand for one and the same set point."""

import numpy as np

from compmap_lib.physics.fluids import Array

SLIP = 1.06  # speeds within this ratio are one speed


def speed_levels(speeds: Array) -> Array:
    """The distinct speeds, with motor slip merged."""
    remaining, levels = np.sort(speeds[speeds > 0]), []
    while len(remaining):
        same = remaining <= remaining[0] * SLIP
        levels.append(np.median(remaining[same]))
        remaining = remaining[~same]
    return np.array(levels)


def group_repeats(scaled: Array) -> np.ndarray:
    """A number for each row, shared by the rows that lie within 1 of each other in every column."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    distinct, back = np.unique(scaled.round(2), axis=0, return_inverse=True)
    near = KDTree(distinct).query_pairs(1, p=np.inf, output_type="ndarray")
    graph = coo_array((np.ones(len(near)), tuple(near.T)), shape=(len(distinct),) * 2)
    groups = csgraph.connected_components(graph, directed=False)[1]
    # In a dense sweep neighbours chain up. A group that wide is no repeat, so it is cut into blocks.
    lowest, highest = np.full(distinct.shape, np.inf), np.full(distinct.shape, -np.inf)
    np.minimum.at(lowest, groups, distinct)
    np.maximum.at(highest, groups, distinct)
    blocks = np.where(highest[groups] - lowest[groups] > 4, np.floor(distinct / 4), 0)
    return np.unique(np.column_stack([groups, blocks]), axis=0, return_inverse=True)[1].ravel()[back.ravel()]
