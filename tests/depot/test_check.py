"""`dcsp check`, on a stored plan of format 1 and on edits of it."""

import shutil
from pathlib import Path

import pytest

import dcsp
from dcsp.cli.main import main
from dcsp.storage.documents import read_document

SAMPLE = Path(__file__).parents[1] / "fixtures/plan_v1"
HEAD = "battery,port,start,end"


@pytest.fixture
def check(tmp_path, capsys):
    """The sample has 007 (2 h, due 03:00) and Åsa-1 (1 h, due 06:00), 2 ports and 1 switch."""

    def run(*lines, encoding="utf-8"):
        folder = shutil.copytree(SAMPLE, tmp_path / "plan")
        if lines:
            (folder / "schedule.csv").write_text("\n".join(lines), encoding)
        return main(["check", str(folder)]), "".join(capsys.readouterr())

    return run


def test_the_stored_plan(check):
    code, said = check()
    assert code == 0
    assert "electricity  0.0153 EUR" in said
    assert dcsp.load_result(SAMPLE).switches == 3


def test_a_new_plan_keeps_the_stored_keys_and_columns(plan):
    done = plan(["a,02:00,1"], [1, 2])
    stored = read_document(SAMPLE / "result.json")
    assert stored.keys() <= done.result.keys()
    assert stored["plan"].keys() <= done.plan.keys()
    for name in ("schedule.csv", "worklist.csv"):
        old, new = ((folder / name).read_bytes().splitlines()[0] for folder in (SAMPLE, done.out))
        assert new.startswith(old)


@pytest.mark.parametrize(
    ("rows", "broken"),
    [
        (["007,1,0,2"], "least: battery Åsa-1 charges for 0 h; it needs 1 h"),
        (["007,1,0,3", "Åsa-1,1,5,6"], "most: battery 007 charges for 3 h"),
        (["007,1,2,4", "Åsa-1,1,5,6"], "battery 007 is due at 03:00 but charges until 04:00"),
        (["007,1,0,2", "Åsa-1,1,1,2"], "port 1 is already taken when battery Åsa-1 goes in at 01:"),
        (["007,1,0,1", "007,2,0,1"], "is already in a port when it goes into port 2 at 00:00"),
        (["007,1,0,2", "Åsa-1,2,2,3"], "switch_limit: 2 ports switch at 02:00; the limit is 1"),
        (["007,1,0,2", "", "Åsa-1,3,5,6"], "stay: row 4 (battery Åsa-1, port 3"),
    ],
)
def test_each_rule_is_named_in_clock_times(check, rows, broken):
    code, said = check(HEAD, *rows)
    assert code == 1
    assert broken in said


def test_a_spreadsheet_may_save_it_its_own_way(check):
    code, said = check(
        "Battery;Port;Start;End;start_time;end_time",
        "7;1;0,0;2;14.04.2026 00:00;4/14/26 2:00 AM",
        "Åsa-1;2;;;05:00;06:00",
        ";;;;;",
        encoding="cp1252",
    )
    assert code == 0
    assert "battery 7 is taken as 007" in said


def test_rows_of_units_and_totals_are_passed_over(check):
    assert check(HEAD, ",,h,h", "007,1,0,2", "Åsa-1,1,5,6", "Total,,5,8")[0] == 0


def test_a_clock_time_that_belies_its_boundary(check):
    code, said = check(f"{HEAD},start_time,end_time", "007,1,0,2,01:00,02:00", "Åsa-1,1,5,6")
    assert code == 1
    assert "row 2: start_time says 01:00, but start 0 is 2026-04-14 00:00" in said


def test_unreadable_rows_are_reported_together(check):
    code, said = check(f"{HEAD},start_time", "nobody,1,0,2", "007,1,0.5,2", "007,1,,2,00:10")
    assert code == 2
    for fault in ("row 2: there is no battery", "row 3: start '0.5'", "row 4: start_time '00:10'"):
        assert fault in said


def test_a_run_is_checked_in_boundaries(tmp_path, capsys):
    instance = dcsp.Instance(prices=[3, 1, 2], deadline=2, least=[1], ports=1, switch_limit=1)
    dcsp.write_result(dcsp.solve(instance), tmp_path / "run")
    assert main(["check", str(tmp_path / "run")]) == 0
    (tmp_path / "mine.csv").write_text(f"{HEAD}\n1,1,2,3")
    assert main(["check", str(tmp_path / "mine.csv")]) == 2
    assert main(["check", str(tmp_path / "mine.csv"), "--instance", str(tmp_path / "run")]) == 1
    assert "due at boundary 2 but charges until 3" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["A\u030asa", "=A\u030asa"])
def test_a_name_with_a_combining_accent_is_found(tmp_path, name):
    instance = dcsp.Instance(prices=[3, 1], deadline=2, least=[1], ports=1, switch_limit=1)
    dcsp.write_result(dcsp.solve(instance.replace(ids=[name])), tmp_path)
    assert main(["check", str(tmp_path)]) == 0
