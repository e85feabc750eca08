"""The `rule` slot, with the example plugin: from the command line to the stored run and back."""

import json
import shutil

import highspy
import pandas as pd
import pytest
from rule_support import carbon_example
from support import ROOT

import dcsp
from dcsp.harness.config import catalog
from dcsp.testing import check_component

SAMPLE = ROOT / "tests/fixtures/run_v3"
CAPPED = ("instance=b100", "solver=exact", "rule=carbon")
PARKING = """
from dataclasses import dataclass
from dcsp.plugins import Rule, Terms, Usage

@dataclass
class Parking(Rule):
    fee: float

    def usage(self, moves):
        return Usage(amount=moves.in_port)

    def terms(self, instance):
        return Terms(price=self.fee)
"""


@pytest.fixture
def carbon(install):
    config = carbon_example("conf/rule/carbon.yaml").replace("dcsp_carbon", "PACKAGE")
    return install({"__init__.py": carbon_example("__init__.py"), "conf/rule/carbon.yaml": config})


def stored_runs(lab):
    return sorted(path.parent for path in lab.folder.glob("runs/**/result.json"))


def uninstall(package):
    shutil.rmtree(f"{package}-1.dist-info")
    catalog.roots.cache_clear()


def test_the_example_keeps_the_contract(carbon):
    assert check_component("rule", "carbon") is None


@pytest.mark.parametrize("approach", ["flow", "columns"])
@pytest.mark.parametrize(("cap", "optimum"), [(135_000, 4493.2944), (127_000, 4535.9099)])
def test_the_optima_under_a_carbon_cap(lab, carbon, approach, cap, optimum):
    assert lab.run(*CAPPED, f"rule.cap={cap}", f"solver.approach={approach}") == 0
    [folder] = stored_runs(lab)
    result = dcsp.load_result(folder)
    assert (result.status, round(result.objective, 4)) == ("optimal", optimum)
    [rule] = result.instance.rule
    assert result.schedule.draws(result.instance).sum(axis=0) @ rule.intensity <= cap


def test_a_run_is_checked_resumed_and_run_again(lab, carbon):
    sweep = ("-m", "instance=b100", "solver=exact", "rule=none,carbon")
    assert lab.run(*sweep) == 0
    plain, capped = sorted(lab.runs(), key=lambda run: run.data.metrics["objective"])
    assert "rule" not in plain.data.params
    assert (capped.data.params["rule"], capped.data.params["rule.cap"]) == ("carbon", "135000")
    assert plain.data.tags["dcsp.fingerprint"] != capped.data.tags["dcsp.fingerprint"]

    assert lab.run(*sweep) == 0 and "2 skipped" in lab.out
    assert lab.run("-m", *CAPPED, "rule.cap=135000,127000") == 0 and "1 skipped" in lab.out

    folder = capped.data.tags["dcsp.folder"]
    assert lab.dcsp("check", folder) == 0 and "keeps every rule" in lab.out
    assert lab.dcsp("rerun", folder) == 0 and "The bounds agree" in lab.out


def test_a_report_has_a_case_for_each_setting_and_each_edit_of_a_rule(lab, carbon):
    def cases():
        assert lab.dcsp("report", "--experiment", lab.experiment, "--out", "report") == 0
        runs = pd.read_csv("report/tables/1-runs.csv")
        return dict(zip(runs["Case"], runs["Optimum"].round(4), strict=True))

    assert lab.run("-m", *CAPPED, "rule.cap=135000,127000") == 0
    assert cases() == {
        "b100 base carbon cap=127000": 4535.9099,
        "b100 base carbon cap=135000": 4493.2944,
    }

    with (carbon / "__init__.py").open("a") as source:
        source.write("# An edit may change what the rule means, and so the optimum.\n")
    assert lab.run(*CAPPED) == 0
    assert len(cases()) == 3


def test_a_rule_that_comes_with_the_instance_is_shown(lab, carbon):
    assert lab.run("solver=exact", "instance=file", f"instance.path={SAMPLE}/instance.json") == 0
    assert "periods, rule carbon" in lab.out + lab.err


def test_several_rules_each_have_their_settings(lab, carbon, install):
    install({"__init__.py": PARKING, "conf/rule/parking.yaml": "_target_: PACKAGE.Parking\nfee: 1"})
    both = ("rule=[carbon,parking]", "rule.carbon.cap=127000", "rule.parking.fee=2")
    assert lab.run("instance=b100", "solver=exact", *both) == 0
    [folder] = stored_runs(lab)
    result = dcsp.load_result(folder)
    assert result.rule_charges == 2 * result.instance.least.sum()
    assert result.objective - result.rule_charges == pytest.approx(4535.9099, abs=1e-4)
    assert lab.dcsp("rerun", str(folder)) == 0 and "The bounds agree" in lab.out


def test_an_exported_model_holds_the_rule(lab, carbon):
    assert lab.dcsp("export", *CAPPED, "--out", "model.mps") == 0
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel("model.mps")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(4493.2944, abs=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            ["rule=carbon", "variation=v13"],
            "relaxation=layering (Layering) does not model the instance's rule carbon",
        ),
        (["rule=carbn"], "Did you mean carbon?"),
        (["rule.cap=1"], "no chosen rule has it"),
        ([*CAPPED, "rule.cop=1"], "Did you mean cap?"),
        ([*CAPPED, "rule.cap=-1"], "each cap must be 0 or more"),
        ([*CAPPED, "instance=vans"], "give one for each of the instance's 96 periods"),
    ],
)
def test_a_mistake_is_named_before_any_run(lab, carbon, words, message):
    assert lab.run(*words) == 2
    assert message in lab.err and not lab.runs()


def test_format_3_still_loads_and_is_written_the_same(carbon, tmp_path):
    result = dcsp.load_result(SAMPLE)
    assert dcsp.check(result.instance, result.schedule).objective == result.objective
    assert dcsp.solve(result.instance).objective == result.objective
    dcsp.write_result(result, tmp_path / "again")
    for path in SAMPLE.iterdir():
        assert path.read_text("utf-8") == (tmp_path / "again" / path.name).read_text("utf-8")


def test_without_its_plugin_a_run_opens_but_is_not_judged(lab, carbon):
    whole = dcsp.load_result(SAMPLE)
    uninstall(carbon)
    result = dcsp.load_result(SAMPLE)
    assert result.objective == whole.objective and result.to_frame().equals(whole.to_frame())
    assert result.instance.fingerprint == whole.instance.fingerprint
    with pytest.raises(dcsp.InputError, match="rule carbon, but its plugin is not installed"):
        dcsp.solve(result.instance)
    assert lab.dcsp("check", str(SAMPLE)) == 2 and "plugin is not installed" in lab.err


@pytest.mark.parametrize(
    "stored", [{"trap.Trap": {}}, {"trap": {}}, {"carbon": {"_target_": "trap.Trap"}}]
)
def test_opening_a_run_imports_nothing_that_it_names(lab, carbon, monkeypatch, stored):
    (lab.folder / "trap.py").write_text("open('sprung', 'w').close()")
    monkeypatch.syspath_prepend(lab.folder)
    path = shutil.copytree(SAMPLE, lab.folder / "run") / "instance.json"
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {"rule": stored}))
    assert lab.dcsp("check", "run") == 2
    assert not (lab.folder / "sprung").exists()


def test_a_rules_setting_is_swept_against_no_rule(lab, carbon):
    assert lab.run("-m", "solver=greedy", "rule=none,carbon", "rule.cap=135000,127000") == 0
    assert [run.data.params.get("rule.cap") for run in lab.runs()] == [None, "135000", "127000"]


def test_the_kit_catches_a_solver_that_claims_the_rule_and_ignores_it(carbon):
    class Careless:
        supported_rules = ("carbon",)

        def solve(self, instance, run):
            run.offer(dcsp.solve(instance.replace(rule=None)).schedule)
            run.record()

    with pytest.raises(AssertionError, match=r"the rule carbon.*breaks a rule"):
        check_component("solver", Careless())
