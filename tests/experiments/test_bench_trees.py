"""A benchmark's trees: a folder of them as one case, and their lower bounds."""

import statistics

import pytest
from attrs import evolve

import twoffs
from twoffs.experiments import Case, bench

OPTIONS = {"methods": ["alpha-beta"], "workers": 1}
TREES = [twoffs.iid(2, 3, seed) for seed in range(3)]
COSTS = [twoffs.solve(instance, method="alpha-beta").cost for instance in TREES]


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "my trees"
    folder.mkdir()
    for name, instance, format in zip("abc", TREES, ("native", "authors", "native"), strict=True):
        twoffs.write_tree(instance, folder / f"{name}.json", format=format)
    for other in ("notes.txt", "._a.json"):
        (folder / other).write_text("not a tree")
    return folder


def test_a_folder_is_one_case_whose_files_are_taken_in_turn(folder):
    assert len(set(COSTS)) > 1
    for case in (str(folder), Case("mine", folder)):
        report = bench(case, **OPTIONS)
        assert [row.cost for row in report.rows] == COSTS
        assert len(report.summaries) == 1
    rows = bench(str(folder), trees=4, first_seed=1, **OPTIONS).rows
    assert [row.cost for row in rows] == [*COSTS[1:], *COSTS[:2]]


def test_a_folders_rows_are_reused_until_a_file_changes(folder, tmp_path):
    options = OPTIONS | {"results": tmp_path / "results.jsonl"}
    assert [bench(str(folder), **options).resumed for _ in range(2)] == [0, 3]
    twoffs.write_tree(TREES[0], folder / "c.json", overwrite=True)
    assert bench(str(folder), **options).resumed == 0


def test_a_bad_folder_is_refused_before_any_search(folder, tmp_path, cli):
    (folder / "d.json").write_text("{}")
    run = cli("bench", folder, "--results", tmp_path / "results.jsonl")
    assert run.code == 2 and 'd.json: the key "format" is missing' in run.err
    assert not (tmp_path / "results.jsonl").exists()
    assert "has no .json file" in cli("bench", tmp_path).err


def test_each_method_is_held_against_the_bounds_of_its_own_trees():
    bounds = [twoffs.complexity(instance, delta=0.1).lower_bound for instance in TREES]
    case = Case("iid", "iid:depth=2,branching=3", ["alpha-beta", "2ffs"], 3, None, (("2ffs", 1),))
    every, one = bench(case, delta=0.1, workers=1, lower_bounds=True).summaries
    assert every.lower_bound_ratio == statistics.fmean(COSTS) / statistics.fmean(bounds)
    assert one.lower_bound == bounds[0]


def test_two_cases_of_one_tree_get_the_bounds_of_their_own_risks():
    cases = [Case(str(delta), TREES[0], trees=2, delta=delta) for delta in (0.01, 0.2)]
    found = [line.lower_bound for line in bench(cases, lower_bounds=True, **OPTIONS).summaries]
    assert found == [twoffs.complexity(TREES[0], delta=case.delta).lower_bound for case in cases]


def test_a_resumed_benchmark_shows_the_same_bounds(folder, tmp_path, cli):
    command = ("bench", folder, "-m", "2ffs", "--workers", 1, "--results", tmp_path / "r.jsonl")
    first, again = (cli(*command, "--json").json()["summaries"] for _ in range(2))
    assert first == again
    assert f" {first[0]['lower_bound_ratio']:.2f}\n" in cli(*command).out
    assert "lower bound" not in cli(*command, "--no-lower-bounds").out


def test_a_case_with_no_bound_or_too_large_a_tree_is_given_up_at_once(monkeypatch):
    made = []

    def make(seed):
        made.append(seed)
        return evolve(TREES[0], truth=None)

    monkeypatch.setattr("twoffs.experiments.floors.MOST_LISTED", 20)
    cases = [Case("no truth", make), "planted:depth=4,branching=3", "planted:depth=99,branching=2"]
    report = bench(cases, trees=3, max_cost=5, lower_bounds=True, **OPTIONS)
    assert [summary.lower_bound for summary in report.summaries] == [None] * 3
    assert made.count(1) == made.count(2) == 1
    loose = bench(Case("loose", TREES[0]), trees=1, epsilon=0.1, lower_bounds=True, **OPTIONS)
    assert not loose.lower_bounds
