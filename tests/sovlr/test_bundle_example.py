"""The bundle method of examples/, which stands on the public dual function alone."""

import importlib
import re

import pytest
from sovlr_support import sovlr
from support import ROOT

import dcsp
from dcsp.components.relaxation.auto import Auto
from dcsp.testing import check_component

EXAMPLE = ROOT / "examples/dcsp-bundle"


@pytest.fixture
def bundle(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE)
    ours = sovlr()
    slots = ("formulation", "heuristic", "local", "init", "repair", "polish", "backend")
    parts = {slot: getattr(ours, slot) for slot in slots}
    return importlib.import_module("dcsp_bundle.bundle").Bundle(Auto(), **parts)


def test_it_keeps_the_contract_with_no_private_import(bundle):
    check_component("solver", bundle)
    source = (EXAMPLE / "dcsp_bundle/bundle.py").read_text(encoding="utf-8")
    assert re.findall(r"^(?:from|import) (dcsp\S*)", source, re.MULTILINE) == ["dcsp.plugins"]


def test_it_reaches_the_dual_maximum(bundle):
    result = dcsp.solve(
        dcsp.load_instance("b100"), bundle, gap=1e-4, iterations=600, time_limit=None
    )
    assert 4456.7989 * (1 - 1e-4) <= result.lower_bound <= 4456.7989
    assert result.trace[-1]["cuts"] <= bundle.cuts


def test_it_works_on_the_resources_too(bundle):
    vans = dcsp.load_instance("vans", batteries=12, periods=24, charger="smart", drivers=True)
    optimum = dcsp.solve(vans).objective
    result = dcsp.solve(vans, bundle, iterations=150, time_limit=None)
    assert 0.99 * optimum <= result.lower_bound <= optimum + 1e-9
    assert result.objective <= 1.01 * optimum
