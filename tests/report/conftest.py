import pytest
from report_support import Experiment

from dcsp.harness.tracking import store


@pytest.fixture(scope="session")
def store_uri(tmp_path_factory):
    return f"sqlite:///{tmp_path_factory.mktemp('store') / 'mlflow.db'}"


@pytest.fixture
def experiment(store_uri, tmp_path):
    """An empty experiment. It is deleted afterwards, so that its optima reach no other test."""
    made = Experiment(store.client(store_uri, create=True), tmp_path.name, tmp_path)
    yield made
    made.client.delete_experiment(made.id)
