"""Imports point one way, as docs/architecture.md draws them, and name declared packages only."""

import ast
import re
import sys
import tomllib
from importlib import metadata

from support import ROOT

from dcsp import plugins

# A part may import from the rows below its own, and from nothing else in dcsp.
LAYERS = [
    ["cli", "testing", "__init__"],
    ["components"],
    ["depot"],
    ["api"],
    ["report"],
    ["harness"],
    ["known"],
    ["plugins"],
    ["simulation"],
    ["readers", "storage", "plots", "exact", "baselines"],
    ["sovlr"],
    ["energy"],
    ["flow"],
    ["mip"],
    ["runtime"],
    ["problem"],
    ["errors"],
]
LEVEL = {part: -row for row, parts in enumerate(LAYERS) for part in parts}
HOMES = {
    "hydra": {"harness"},
    "omegaconf": {"harness"},
    "mlflow": {"harness", "report", "cli"},
    "matplotlib": {"report", "plots"},
    "highspy": {"mip"},
    "gurobipy": {"components"},
}


def imports():
    """Each import's file, the part that the file is in, and the imported name, split at dots."""
    for path in [*ROOT.glob("dcsp/**/*.py"), *ROOT.glob("components/**/*.py")]:
        file = path.relative_to(ROOT)
        part = file.parts[file.parts[0] == "dcsp"].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{file}: write the import in full"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                yield from ((file, part, f"{prefix}{each.name}".split(".")) for each in node.names)


IMPORTS = list(imports())
OURS = [(file, part, [*name, "__init__"][1]) for file, part, name in IMPORTS if name[0] == "dcsp"]


def test_imports_point_down():
    assert {part for _, *parts in OURS for part in parts} == set(LEVEL)
    upward = [(file, to) for file, part, to in OURS if to != part and LEVEL[to] >= LEVEL[part]]
    assert not upward


def test_the_library_reaches_components_only_through_configuration():
    assert not [file for file, part, to in OURS if to == "components" != part]


def test_no_solver_can_read_the_records():
    assert {part for _, part, to in OURS if to == "known"} <= {
        *("known", "harness", "report", "api", "__init__")
    }


def test_sovlrs_components_need_nothing_that_a_plugin_cannot_have():
    slots = {"method", "step", "update", "heuristic", "local", "formulation", "init"}
    shared_with_library = {"mds", "restarted", "auto"}
    ours = [(file, name) for file, _, name in IMPORTS if file.parts[0] == "components"]
    targets = {
        re.search(r"_target_: (\S+)", path.read_text(encoding="utf-8"))[1]
        for slot in (*slots, "relaxation")
        for path in (ROOT / "conf" / slot).glob("*.yaml")
    }
    for file, name in ours:
        if file.parts[1] in slots and name[0] == "dcsp":
            public = name[1] == "plugins" and name[-1] in plugins.__all__
            beside = name[1:3] == ["components", file.parts[1]]
            assert (
                public or beside or file.stem in shared_with_library or ".".join(name) in targets
            ), (file, name)


def test_heavy_packages_stay_in_their_parts():
    strays = [file for file, part, name in IMPORTS if part not in HOMES.get(name[0], {part})]
    assert not strays


def test_every_dependency_is_used_and_every_import_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    wanted = project["dependencies"] + extras["gurobi"] + extras["slurm"]
    declared = {re.match(r"[\w-]+", line)[0] for line in wanted}
    # Hydra finds its launchers by name, as zoneinfo does its data.
    found_by_name = {"hydra-joblib-launcher", "hydra-submitit-launcher", "tzdata"}
    foreign = {name[0] for _, _, name in IMPORTS} - {"dcsp", *sys.stdlib_module_names}
    providers = metadata.packages_distributions()
    used = [{name.lower() for name in providers[package]} & declared for package in foreign]
    assert all(used) and set().union(*used) == declared - found_by_name
