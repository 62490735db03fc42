import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from compmap_lib import InputError
from compmap_lib.physics import envelope
from tests.helpers import DEW


@given(st.integers(0, 10**6))
def test_extrapolation_equals_shapelys_distance(seed):
    random = np.random.default_rng(seed)
    points, probes = random.normal(size=(12, 2)) * [10, 30], random.normal(size=(50, 2)) * [30, 60]
    span = np.ptp(points, axis=0)
    expected = shapely.distance(shapely.multipoints(points / span).convex_hull, shapely.points(probes / span))
    assert envelope.extrapolation(envelope.hull(points), *probes.T) == pytest.approx(expected, abs=1e-9)
    assert not envelope.extrapolation(envelope.hull(points), *points.T).any()


def test_corners_in_any_order_are_fine_only_when_convex():
    square = pd.DataFrame([[0, 30], [0, 50], [10, 30], [10, 50]], columns=DEW)
    assert shapely.Polygon(envelope.polygon_of(square)).area == 200
    with pytest.raises(InputError, match="in order"):
        envelope.polygon_of(pd.concat([square, pd.DataFrame([[4, 41]], columns=DEW)]))
