import gc
import os

import pytest
from hypothesis import settings

# The tests' matrices are tiny, and idle BLAS threads spin on the cores of the other workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# At Python's own pace, the collector spends a twentieth of the time on the libraries' objects.
gc.set_threshold(50_000, 20, 20)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def short_opening():
    """The tests solve thousands of tiny days, on which `exact`'s full opening only takes time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dcsp.exact.decomposition._OPENING", (10, 20))
        patch.setattr("dcsp.exact.decomposition._MORE_TRIES", 1)
        patch.setattr("dcsp.exact.decomposition._LEAST_PATIENCE", 1)
        yield
