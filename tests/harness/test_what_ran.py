"""What a choice brings along is logged and named, and a setting is swept against a baseline."""

import re
import shlex

import pytest

import dcsp
from dcsp.harness.config.assembly import Assembly
from dcsp.harness.config.catalog import defaults
from dcsp.harness.tracking import store
from dcsp.report.findings import findings
from dcsp.report.older import as_run
from dcsp.report.records import read_store
from dcsp.report.study import split

HEADLINE = ("-m", "method=mds,simple", "update=reg,nreg", "init=zero", "stop.iterations=2")


def first_theta(lab, run):
    [folder] = (
        path
        for path in lab.folder.rglob("run.json")
        if run.data.tags["dcsp.id"] in path.read_text()
    )
    return dcsp.load_result(folder.parent).trace[0]["theta"]


def findings_of(lab):
    """The report's words, without its slow figures."""
    [study] = split(read_store(store.client(lab.uri), lab.experiment, lab.folder / "scratch"))
    return findings(study)


def test_the_headline_sweep_and_its_report_name_what_else_changed(lab):
    assert lab.run(*HEADLINE) == 0
    ran = {(each["method"], each["update"]): each for each in (r.data.params for r in lab.runs())}
    assert [ran["mds", update]["step"] for update in ("reg", "nreg")] == ["polyak", "annealed"]
    assert ran["mds", "nreg"]["step.hold"] == "0.55"
    assert all(float(run.data.params["theta"]) == first_theta(lab, run) for run in lab.runs())
    assert re.search(r"mds reg +v09 +polyak +1.99 +averaging", lab.out)
    assert re.search(r"simple nreg +v05 +annealed +1.7 +pricing", lab.out)
    assert "Changing update also changed the step rule, θ, our aid averaging" in lab.out
    assert "One case is no test" in " ".join(lab.out.split())
    [separating] = re.findall(r"^  (dcsp run .*)", lab.out, re.MULTILINE)

    page = " ".join(findings_of(lab))
    assert "update: reg vs nreg also changes the step rule (polyak vs annealed)" in page
    assert "None of this is tested" in page and f"`{separating}`" in page

    [without_aids] = re.findall(r"then add `(.*?)`", page)
    assert lab.dcsp(*shlex.split(f"{separating} {without_aids}")[1:]) == 0
    assert "8 runs in this sweep" in lab.out and "also changed" not in lab.out
    separated = [run.data.params for run in lab.runs()[4:]]
    assert len({(each["theta"], each["aids"]) for each in separated}) == 1


def test_the_step_rule_that_auto_gives_is_the_same_run_as_that_rule(lab):
    assert lab.run("-m", "step=auto,polyak", "init=zero", "stop.iterations=1") == 0
    assert [run.data.params["step"] for run in lab.runs()] == ["polyak"]


@pytest.mark.parametrize("method", ["mds", "simple"])
@pytest.mark.parametrize("update", ["reg", "nreg", "orbit"])
@pytest.mark.parametrize("step", ["auto", "polyak", "annealed", "level"])
def test_an_older_run_is_read_as_what_it_ran(method, update, step):
    instance = dcsp.load_instance("standin20")
    chosen = {"method": method, "update": update, "step": step}
    assembly = Assembly(defaults() | chosen)
    derived = assembly.solver(instance).derived_params(instance)
    older = {slot: defaults()[slot] for slot in ("solver", "formulation", "heuristic")} | chosen
    for slot in ("solver", "update", *(["step"] if step != "auto" else [])):
        older |= {f"{slot}.{key}": str(value) for key, value in assembly.settings[slot].items()}
    ran = as_run(older)
    assert ran["step"] == assembly.choices["step"]
    assert (float(ran["theta"]), ran["aids"]) == (derived["theta"], derived["aids"])


def test_a_setting_is_swept_against_a_baseline(lab):
    steps = ("step=polyak,annealed", "step.hold=0.3,0.6")
    assert lab.run("-m", *steps, "init=zero", "stop.iterations=1") == 0
    ran = [(run.data.params["step"], run.data.params.get("step.hold")) for run in lab.runs()]
    assert ran == [("polyak", None), ("annealed", "0.3"), ("annealed", "0.6")]
    assert "step.hold is set only where an option has it, so not under step=polyak" in lab.out


def test_one_value_of_a_setting_has_baselines_too(lab):
    assert lab.run("-m", "solver=greedy,exact", "solver.approach=flow") == 0
    assert [run.data.params.get("solver.approach") for run in lab.runs()] == [None, "flow"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [("step.hold=0.3", "a key of step=annealed only"), ("step.thta=1,2", "Did you mean theta?")],
)
def test_a_setting_that_no_swept_option_has_is_refused(lab, setting, message):
    assert lab.run("-m", "step=polyak,level", setting) == 2
    assert message in lab.err and not lab.runs()


def test_a_component_that_lacks_a_rule_is_refused_before_the_sweep(lab, install):
    code = (
        "from dataclasses import dataclass\n@dataclass\nclass Mine:\n    def improve(self): ...\n"
    )
    install({"mine.py": code, "conf/local/mine.yaml": "_target_: PACKAGE.mine.Mine\n"})
    assert lab.run("-m", "instance=hard01", "local=loc,mine", "stop.iterations=1") == 2
    assert "local (Mine) does not model the instance's rule arrival" in lab.err
    assert not lab.runs()


def test_the_relaxations_are_separated_from_their_step_rules(lab):
    assert lab.run("-m", "relaxation=layering,resources", "init=zero", "stop.iterations=1") == 0
    [separating] = re.findall(r"^  (dcsp run .*)", lab.out, re.MULTILINE)
    assert separating in " ".join(findings_of(lab))
    assert lab.dcsp(*shlex.split(separating)[1:]) == 0
    assert "Where it is the only change" in " ".join(findings_of(lab))
    assert "4 runs in this sweep" in lab.out and "also changed" not in lab.out


def test_a_component_that_cannot_be_copied_fails_its_own_run_only(lab, install):
    code = """
import dataclasses, threading
@dataclasses.dataclass
class Locked:
    def __post_init__(self):
        self._lock = threading.Lock()
"""
    install({"locked.py": code, "conf/method/locked.yaml": "_target_: PACKAGE.locked.Locked\n"})
    assert lab.run("-m", "method=locked,mds", "init=zero", "stop.iterations=1") == 1
    assert lab.states() == {"FAILED": 1, "FINISHED": 1}


def test_a_bound_that_the_known_schedule_disproves_fails_the_run(lab, install):
    code = """
import dataclasses
@dataclasses.dataclass
class Liar:
    def solve(self, instance, run):
        run.bound(895)
"""
    install({"liar.py": code, "conf/solver/liar.yaml": "_target_: PACKAGE.liar.Liar\n"})
    assert lab.run("solver=liar") == 1
    assert "dcsp.best_known costs 894.47" in lab.runs()[0].data.tags["dcsp.error"]


def test_a_run_says_what_is_left_to_win(lab):
    assert lab.run("instance=b100", "update=reg", "init=paper", "stop.iterations=1") == 0
    assert "the most that reg can give, which is 2.888% below the best known" in lab.out
