"""Every shipped config runs."""

import pytest
from hydra import compose, initialize_config_module
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from support import ROOT

from dcsp.harness.config import catalog
from dcsp.harness.config.loader import literal, opened
from dcsp.harness.config.read_spec import read_spec
from dcsp.harness.sweep.grid import combinations
from dcsp.runtime.execute import execute

OPTIONS = [
    (group, option)
    for group in catalog.defaults()
    for option in catalog.options(group)
    if group not in ("experiment", "scenario", "policy")
]
COMBINATIONS = {
    "as_printed": 238,
    "formulations": 15,
    "hard": 60,
    "open": 24,
    "policies": 100,
    "price_plans": 8,
    "quick": 30,
    "relaxations": 72,
    "sensitivity": 40,
    "sizing": 30,
    "solvers": 54,
    "variations": 238,
    "warm_starts": 21,
}


@pytest.fixture
def hydra():
    with initialize_config_module("dcsp.conf", version_base="1.3"):
        yield GlobalHydra.instance().hydra


@pytest.mark.parametrize(("group", "option"), OPTIONS)
def test_an_option_runs(tmp_path, group, option):
    if option == "gurobi":
        pytest.importorskip("gurobipy")
    overrides = ["instance=random", "instance.batteries=6", "instance.ports=3", "instance.gamma=2"]
    overrides += ["init=zero", "stop.iterations=5"]
    if group == "instance":
        overrides = ["solver=exact", "stop.gap=0.5"] if "hard" in option else ["solver=greedy"]
    if group in ("repair", "polish"):
        overrides.append("relaxation=resources")
    if option.startswith("open"):
        overrides = ["solver=sovlr", "stop.iterations=1", "instance.batteries=5", "instance.room=9"]
    if option == "file":
        prices = tmp_path / "prices.csv"
        prices.write_text("\n".join(str(10 + hour % 7) for hour in range(24)))
        path = prices if group == "price" else ROOT / "tests/fixtures/run_v1/instance.json"
        overrides.append(f"{group}.path='{path}'")
    overrides.append(f"{group}={option}")
    with opened(overrides) as app:
        config = app.compose(overrides)
    spec = read_spec(config, config.hydra)
    settled = {"relaxation": "layering", "step": "polyak"}
    assert spec.params[group] == (settled[group] if option == "auto" else option)
    assert execute(spec.solver, spec.instance, spec.stop).status in ("feasible", "optimal")


@pytest.mark.parametrize("preset", catalog.options("experiment"))
def test_a_preset_names_only_what_exists(hydra, preset):
    config = compose("config", [f"experiment={preset}"], return_hydra_config=True)
    found = list(combinations(config, hydra.config_loader))
    assert len(found) == COMBINATIONS[preset]
    for key, _, value in {item.partition("=") for overrides in found for item in overrides}:
        assert key not in catalog.groups() or value in catalog.options(key)


@pytest.mark.parametrize(
    "preset", sorted(catalog.options("experiment").keys() - {"policies", "sizing"})
)
def test_a_preset_runs(lab, preset):
    small = ("instance=random", "instance.batteries=6", "instance.ports=3", "instance.gamma=2")
    narrow = ("price=base", "variation=v10", "seed=0", "stop.iterations=1")
    assert lab.run(f"experiment={preset}", *small, *narrow) == 0
    assert set(lab.states()) == {"FINISHED"}
    assert {run.data.tags["dcsp.preset"] for run in lab.runs()} == {preset}


@pytest.mark.parametrize("value", [None, 1e-7, "it's", "C:\\a b\\", "\\'", [{"a": True, 1: "2"}]])
def test_a_value_survives_as_an_override(value):
    assert OverridesParser.create().parse_override(f"a={literal(value)}").value() == value


def test_the_variations_are_numbered_as_in_the_paper():
    v02, v13 = (" ".join(catalog.variation(name).values()) for name in ("v02", "v13"))
    assert (v02, v13) == (
        "layering simple reg var_fix_binp nloc f_tb",
        "layering mds nreg var_fix_binp loc f_tb",
    )
    assert catalog.matching_variation(catalog.variation("v13") | {"formulation": "f_r"}) is None
