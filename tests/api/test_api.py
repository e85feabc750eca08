import subprocess
import sys

import pandas as pd
import pytest
from hydra import compose, initialize_config_dir

import dcsp
from dcsp.components.backend.highs import Highs
from dcsp.components.method.simple import Simple
from dcsp.components.solver.exact import Exact

SMALL = dcsp.load_instance("standin20")


def duals(**arguments):
    result = dcsp.solve(SMALL, "sovlr", init="zero", iterations=8, threads=1, **arguments)
    return [row["dual_value"] for row in result.trace]


def test_a_component_is_given_by_name_as_an_object_or_by_variation():
    simple = duals(method="simple", update="reg", local="nloc")
    assert simple == duals(variation="v02") == duals(variation="v10", method=Simple())
    assert simple != duals(variation="v10")


def test_exact_runs_to_a_proof_by_name_or_as_an_object():
    assert {dcsp.solve(SMALL, solver).stop_reason for solver in ("exact", Exact(Highs()))} == {
        "proven"
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solver": "exakt"}, "Did you mean exact"),
        ({"methd": "mds"}, "Did you mean method"),
        ({"method": "msd"}, "Did you mean mds"),
        ({"time_limit": "soon"}, "time_limit: must be a valid number"),
        ({"gap": 5}, "gap: must be a fraction"),
        ({"objective": "cost"}, "'weighted' or 'lexicographic'"),
        ({"solver": Exact(Highs()), "backend": "highs"}, "its constructor"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(dcsp.InputError, match=message):
        dcsp.solve(SMALL, **arguments)


def test_solving_leaves_a_users_hydra_app_alone(tmp_path):
    (tmp_path / "mine.yaml").write_text("solver: greedy\n")
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        assert dcsp.solve(SMALL, compose("mine").solver).status == "feasible"
        assert compose("mine") == {"solver": "greedy"}


def test_solving_needs_no_hydra_mlflow_or_files(tmp_path):
    script = """
import sys, dcsp
assert "numpy" not in sys.modules
assert dcsp.solve(dcsp.load_instance("standin20")).status == "optimal"
assert not {"hydra", "mlflow", "matplotlib"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert not list(tmp_path.iterdir())


def test_every_public_name_exists():
    assert all(getattr(dcsp, name).__name__ == name for name in dcsp.__all__)


def test_a_frame_names_batteries_by_column_or_index():
    fleet = pd.DataFrame({"deadline": [2, 3], "least": [1, 2]}, index=["x", "007"])
    depot = {"prices": [1, 2, 3], "ports": 1, "switch_limit": 1}
    assert dcsp.instance_from_frame(fleet, **depot).ids == ("x", "007")
    instance = dcsp.instance_from_frame(fleet.assign(battery=["a", "b"], most=[1, 3]), **depot)
    assert (instance.ids, instance.most.tolist()) == (("a", "b"), [1, 3])
    with pytest.raises(dcsp.InputError, match="needs a column 'least'"):
        dcsp.instance_from_frame(fleet[["deadline"]], **depot)
    with pytest.raises(dcsp.InputError, match="least: entry 2"):
        dcsp.instance_from_frame(fleet.assign(least=[1, None]), **depot)


def test_settings_reach_the_solver_and_its_components():
    def duals(**settings):
        case = dcsp.load_instance("standin20")
        result = dcsp.solve(case, "sovlr", update="reg", init="zero", iterations=2, **settings)
        return [row["dual_value"] for row in result.trace[:2]]

    usual, shorter = duals(), duals(**{"update.theta": 0.1})
    assert duals(beta=0.2)[0] != usual[0]
    assert shorter[0] == usual[0] and shorter[1] != usual[1]
    for wrong, message in (
        ({"bta": 1}, "Did you mean beta"),
        ({"beta": "x"}, "solver.beta: must be"),
        ({"update.thet": 1}, "Did you mean theta"),
    ):
        with pytest.raises(dcsp.InputError, match=message):
            duals(**wrong)
    with pytest.raises(dcsp.InputError, match="unused by exact"):
        dcsp.solve(dcsp.load_instance("standin20"), **{"update.theta": 1})
