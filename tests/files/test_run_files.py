import json
import shutil
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, small_instance

import dcsp
from dcsp.storage.atomic import replacing, write_text
from dcsp.storage.instances import read_instance, write_instance

SAMPLE = ROOT / "tests/fixtures/run_v1"
AUTHORS = {
    "B_ell": [[3], [1, 2]],
    "alpha": 0.28,
    "elec_cost": list(range(1, 27)),
    "n_l": [4, 26],
    "L": 2,
    "T": 26,
    "p": {"1": 25, "2": 1, "3": 2},
}


def test_format_1_still_loads_and_is_written_the_same(tmp_path):
    result = dcsp.load_result(SAMPLE)
    assert dcsp.check(result.instance, result.schedule).objective == result.objective
    assert result.instance.ids[:2] == ("007", "=Åsa") and result.tables["multipliers"]
    dcsp.write_result(result, tmp_path)
    for path in tmp_path.iterdir():
        assert path.read_text("utf-8") == (SAMPLE / path.name).read_text("utf-8")


@given(
    seed=st.integers(0, 10_000),
    names=st.lists(st.text("a0='\",\n\r é", max_size=3), min_size=4, max_size=4, unique=True),
)
def test_a_result_comes_back_as_it_was_written(tmp_path_factory, seed, names):
    instance, folder = small_instance(seed), tmp_path_factory.mktemp("result")
    result = dcsp.solve(instance.replace(ids=names[: instance.batteries]), "greedy")
    dcsp.write_result(result, folder)
    loaded = dcsp.load_result(folder)
    assert loaded.instance.fingerprint == instance.fingerprint
    assert loaded.to_frame().equals(result.to_frame())
    for name in {field.name for field in fields(result)} - {"instance", "schedule"}:
        assert getattr(loaded, name) == getattr(result, name)


def test_a_name_is_never_a_formula():
    assert "\n'=Åsa," in (SAMPLE / "schedule.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("result.json", '{"format": 7}', "upgrade dcsp"),
        ("result.json", "{}", "lacks 'status'"),
        ("instance.json", "[", "not valid JSON"),
        ("instance.json", '{"ports": 1, "ports": 2}', "stands twice"),
        ("schedule.csv", "battery,port,start,end\nzz,1,0,1", "no battery 'zz'"),
        ("trace.csv", "iteration\nx", "'x'"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, name, text, message):
    shutil.copytree(SAMPLE, tmp_path / "run")
    (tmp_path / "run" / name).write_text(text)
    with pytest.raises(dcsp.InputError, match=f"{name}: .*{message}"):
        dcsp.load_result(tmp_path / "run")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_authors_format(tmp_path, encoding):
    path = tmp_path / "input_3_2_1.json"
    path.write_text(json.dumps(AUTHORS), encoding)
    instance = read_instance(path)
    assert instance.least.tolist() == [7, 1, 2]  # 0.28 × 25 is 7, not 8
    assert (instance.most.tolist(), instance.deadline.tolist()) == ([26, 26, 2], [26, 26, 4])
    assert (instance.ports, set(instance.switch_limit)) == (2, {1})
    assert set(read_instance(path, gamma=0).switch_limit) == {0}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"B_ell": [[3], [1, 2, 3]]}, "battery 3 stands twice"),
        ({"B_ell": [[3], [1]]}, "battery 2 is in no window"),
        ({"B_ell": [[3, 4], [1, 2]]}, "lacks battery 4"),
        ({"p": {"1": 1.5, "2": 1, "3": 2}}, "battery 1 needs a whole number"),
        ({"n_l": [4]}, "n_l and L"),
        ({"n_l": [26, 4]}, "in order"),
        ({"T": 24}, "T = 24"),
        ({"alpha": 80}, "alpha: must be from 0 to 1"),
        ({"elec_cost": [None] * 26}, "prices: entry 1"),
        ({}, "give instance.ports and instance.gamma"),
    ],
)
def test_a_malformed_instance_is_explained(tmp_path, change, message):
    path = tmp_path / ("input_3_2_1.json" if change else "input_2024_10_27.json")
    path.write_text(json.dumps(AUTHORS | change))
    with pytest.raises(dcsp.InputError, match=message):
        read_instance(path)


def test_overrides_replace_what_our_own_file_says(tmp_path):
    write_instance(dcsp.load_instance("b100"), tmp_path / "b.json")
    instance = dcsp.load_instance(tmp_path / "b.json", ports=7)
    assert instance.ports == 7 and np.all(instance.switch_limit == 13)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "plan.txt"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
    with pytest.raises(dcsp.InputError, match="cannot be written"):
        write_text(path / "below.txt", "")
