"""What a relaxation does not use is not logged, and makes no further runs."""

import re

SMART = ("instance=vans", "instance.batteries=6", "instance.periods=24", "instance.charger=smart")


def test_each_relaxation_logs_its_own_slots_only(lab):
    assert lab.run("-m", "relaxation=auto,layering,resources", "stop.iterations=2") == 0
    params = {run.data.params["relaxation"]: set(run.data.params) for run in lab.runs()}
    assert len(lab.runs()) == 2
    papers = {"update", "init", "local", "local.share", "solver.beta"}
    ours = {"repair", "polish", "repair.sweeps", "relaxation.repair_share"}
    assert papers <= params["layering"] - params["resources"]
    assert ours <= params["resources"] - params["layering"]


def test_a_sweep_over_an_unused_slot_says_so_and_runs_once(lab):
    unused = ("update=reg,nreg", "solver.beta=0.3,0.6")
    assert lab.run("-m", *SMART, "method=mds,simple", *unused, "stop.iterations=30") == 0
    assert "with relaxation=resources does not use update, solver.beta here" in lab.out
    bounds = [run.data.metrics["lower_bound"] for run in lab.runs()]
    assert len(bounds) == len(set(bounds)) == 2


def test_a_single_run_says_so_too(lab):
    assert lab.run("solver=exact", "repair=recombine") == 0
    assert "solver=exact does not use repair here" in lab.out + lab.err
    assert "repair" not in lab.runs()[0].data.params


def test_a_sweep_and_its_report_show_the_shortfall(lab):
    short = ("instance=mixed", "instance.batteries=10", "instance.periods=24", "instance.room=0.7")
    limits = ("instance.best_effort=true", "stop.iterations=20")
    assert lab.run("-m", *short, *limits, "polish=anneal,none") == 0
    assert "shortfall bound" in lab.out
    assert "of money alone" in lab.out
    assert all(
        "shortfall" in line.split("gap")[0]
        for line in lab.out.splitlines()
        if re.search(r"gap [\d.]+%", line)
    )
    assert lab.dcsp("report", "--experiment", lab.experiment, "--out", "report") == 0
    assert "costs compare only between" in (lab.folder / "report/index.html").read_text("utf-8")


def test_a_key_of_another_option_names_its_owner(lab):
    assert lab.run("relaxation.repair_share=0.5") == 2
    assert "a key of relaxation=resources only" in lab.err


def test_the_report_tells_the_relaxations_apart_by_name(lab):
    assert lab.run("-m", "relaxation=layering,resources", "stop.iterations=2") == 0
    assert lab.dcsp("report", "--experiment", lab.experiment) == 0
    page = (lab.folder / "runs/report/index.html").read_text("utf-8")
    assert ">sovlr layering<" in page and ">sovlr resources<" in page
