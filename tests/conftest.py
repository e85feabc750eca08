import pytest
from hypothesis import settings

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
