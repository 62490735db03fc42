import os

for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(name, "1")  # the matrices are small, and the tests run side by side

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

import compmap_lib as cm  # noqa: E402

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture
def zp21():
    return cm.load_example("zp21_r410a_sh20f")


@pytest.fixture
def upv():
    return cm.load_example("upv_r290_variable_speed")
