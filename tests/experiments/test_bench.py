"""Benchmarks: what they run, what they count, and what they show."""

import csv
import math
import sys

import pytest
from attrs import evolve

from tests.support import CASES, DOC_EXAMPLES, close_call, inner, tree
from twoffs import Instance, Method, Problem, Step, TwoffsError, planted, solve
from twoffs.experiments import PRESETS, Case, bench, standings, summarise, write_csv
from twoffs.experiments.plans import plan
from twoffs.plots.experiments import benchmark_figure

SMALL = "planted:depth=3,branching=3"
OWN_METHOD = f"{DOC_EXAMPLES}/own_method.py:breadth_first"


def run(cases, **options):
    return bench(cases, **{"workers": 1, "trees": 2} | options)


def test_a_row_is_the_search_of_that_seed():
    report = run(SMALL, methods=["2ffs", "root-only"], first_seed=7, delta=0.1, radius="union")
    assert [(row.method, row.seed) for row in report.rows] == [
        (method, seed) for method in ("2ffs", "root-only") for seed in (7, 8)
    ]
    for row in report.rows:
        options = {"seed": row.seed, "method": row.method, "delta": 0.1, "radius": "union"}
        result = solve(planted(3, 3, row.seed), **options)
        assert (row.cost, row.slow_queries) == (result.cost, result.slow_queries)
        assert (row.status, row.action, row.correct) == ("certified", result.action, True)


def test_a_generator_with_a_seed_varies_only_the_noise():
    rows = run(f"{SMALL},seed=4", methods=["fast-only", "root-only"], trees=4).rows
    assert len({row.cost for row in rows[:4]}) == 1 and len({row.cost for row in rows[4:]}) > 1


def test_operations_follow_the_stated_rule():
    game = tree(inner(0.5, 0.1, 0.2, 0.3), inner(0.7, 0.9), bias=(0, 0.4, 0.4))
    (row,) = run(Case("hand", game), methods="fast-only", trees=1).rows
    (own,) = run(Case("hand", game), methods=OWN_METHOD, trees=1).rows
    # Both expand the root. Then one expands the action with 1 child, and the other that with 3.
    assert row.operations == (2 + 2 * 3) + (1 + 2 * (3 + 2))
    assert own.operations == (2 + 2 * 3) + (3 + 2 * (3 + 4))


def test_accuracy_is_judged_by_the_true_values():
    def correct(player, **options):
        game = tree(0.5, 0.6, player=player, bias=(0, 0))
        return run(Case("", game), methods="2ffs", trees=1, max_cost=0, **options).rows[0].correct

    assert not correct("max") and correct("max", epsilon=0.2) and correct("min")
    assert run(Case("no truth", close_call()), methods="2ffs").summaries[0].accuracy is None


def test_summaries_and_ratios():
    (row,) = run(SMALL, methods="2ffs", trees=1).rows

    def series(case, method, *costs, status="certified"):
        return [
            evolve(row, case=case, method=method, seed=seed, cost=cost, status=status)
            for seed, cost in enumerate(costs)
        ]

    summaries = summarise(
        series("a", "2ffs", 10, 30)
        + series("a", "root-only", 1, 1, status="budget")
        + series("a", "mine", 5, 5)
        + series("b", "alpha-beta", 10)
        + series("b", "mine", 160)
    )
    assert [summary.ratio for summary in summaries] == [1, 0.05, 0.25, 1, 16]
    assert (summaries[0].cost.mean, summaries[0].cost.deviation) == (20, math.sqrt(200))
    assert (summaries[1].capped, summaries[1].stopping) == (2, 0)
    assert summaries[3].cost.deviation is None
    _, capped, mine, _ = standings(summaries)
    assert (mine.cases, mine.geometric_mean, mine.worst) == (2, pytest.approx(2), 16)
    assert mine.always_certified and not capped.always_certified


def test_a_refusal_is_reported_and_the_rest_go_on(cli, tmp_path):
    path = tmp_path / "no samples.json"
    path.write_text(
        '{"format": "twoffs-tree/1", "bias": [0, 1, 1], "root": {"children": ['
        '{"fast": 0, "children": [{"value": 0}]}, {"fast": 0, "children": [{"value": 1}]}]}}'
    )
    done = cli("bench", path, "--trees", 1, "--workers", 1)
    assert done.code == 0 and "refused" in done.out and "alpha-beta" in done.out
    assert "root-only cannot solve this problem" in done.err


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_plans(preset):
    methods = {task.method.name for task in plan(preset, {"first_seed": 0})}
    assert "2ffs" in methods


def test_table_1_gives_fewer_trees_to_bai_mcts_unless_told_otherwise():
    def counts(method, **options):
        tasks = [t for t in plan("table1", options) if t.method.name == method]
        return [sum(t.case == case for t in tasks) for case in ("(5,8)", "(7,6)", "(10,3)")]

    assert counts("2ffs") == [100] * 3 and counts("bai-mcts") == [20, 3, 3]
    assert counts("bai-mcts", trees=100) == [100] * 3


def test_users_instances_and_methods_from_files(cli, tmp_path):
    own = tmp_path / "own.py"
    own.write_text(
        "import twoffs\n"
        "print('loading')\n"
        "fixed = twoffs.planted(3, 3)\n"
        "def family(seed):\n"
        "    return twoffs.planted(3, 3, seed)\n"
    )
    cases = [f"{own}:fixed", f"{own}:family", SMALL, CASES / "tree-01.json"]
    options = ["-m", OWN_METHOD, "-m", "fast-only", "--trees", 3, "--workers", 1, "--json"]
    done = cli("bench", *cases, *options)
    costs = [s["cost"] for s in done.json()["summaries"] if s["method"] == "fast-only"]
    assert done.code == 0 and costs[0]["deviation"] == 0 < costs[1]["deviation"]
    assert costs[1] == costs[2]
    own_standing = done.json()["standings"][0]
    assert own_standing["method"] == "breadth-first" and own_standing["geometric_mean"] > 1


@pytest.mark.parametrize(
    ("choose", "message"),
    [
        (lambda position: 1 / 0, "mine, seed 0: the method mine raised ZeroDivisionError"),
        (lambda position: "left", "is not a Step"),
        (lambda position: Step((position.root,)), "for neither"),
    ],
)
def test_a_faulty_method_is_named(choose, message):
    with pytest.raises(TwoffsError, match=message):
        run(SMALL, methods=Method("mine", choose))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["table2"], "the presets are table1"),
        (["-"], "needs a file"),
        (["planted"], "needs a depth"),
        (["missing.json"], "No such file"),
        ([SMALL, "-m", "best"], "method must be one of"),
        ([SMALL, "-m", "mine.py"], "say which method"),
        ([SMALL, "-m", OWN_METHOD.replace("breadth_first", "twoffs")], "expected a twoffs.Method"),
        ([SMALL, "-m", "slow-only", "-m", "slow-only:depth=2"], "two methods have the name"),
        ([SMALL, "--trees", 0], "trees must be"),
        ([SMALL, "--trees", 10**9], "limited to 1,000,000"),
        ([SMALL, "--first-seed", -1], "first_seed must be"),
        ([SMALL, "--max-cost", "nan"], "max_cost must be"),
        ([SMALL, "--delta", 1], "delta must be"),
        ([SMALL, "--workers", 0], "workers must be"),
        ([SMALL, "--workers", 1, "--radius", "wide"], "radius must be"),
        ([SMALL, "--workers", 1, "--scheduler", "unused"], "not both"),
        ([SMALL, "--figure", "picture.bmp"], "must end in"),
        ([SMALL, "--results", "a", "--csv", "a", "--force"], "different files"),
        ([SMALL, "--results", "."], "must name a file"),
    ],
)
def test_bad_input_is_explained(cli, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = cli("bench", *arguments)
    assert done.code == 2 and message in done.err and not done.out
    assert not list(tmp_path.iterdir())


def test_outputs_are_written_and_never_silently_replaced(cli, tmp_path):
    files = [tmp_path / name for name in ("table.csv", "runs.csv", "costs.svg")]
    command = ["bench", SMALL, "--trees", 2, "--workers", 1]
    outputs = ["--csv", files[0], "--runs-csv", files[1], "--figure", files[2]]
    assert cli(*command, *outputs).code == 0
    table, runs = (list(csv.DictReader(file.read_text().splitlines())) for file in files[:2])
    assert float(table[0]["cost_mean"]) == (int(runs[0]["cost"]) + int(runs[1]["cost"])) / 2
    assert len(runs) == 2 * len(table) and "<svg" in files[2].read_text()
    files[0].write_text("mine")
    assert cli(*command, *outputs).code == 2 and files[0].read_text() == "mine"
    assert cli(*command, *outputs[:2], "--force").code == 0 and files[0].read_text() != "mine"


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@a", "\t=1", " =1"])
def test_a_formula_stays_text_in_csv(name, tmp_path):
    report = run(Case(name, SMALL), methods="2ffs", trees=1)
    for records in (report.rows, report.summaries):
        write_csv(records, tmp_path / "out.csv", overwrite=True)
        (line,) = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
        assert line["case"] == "'" + name


def test_a_sweep_is_drawn_as_curves():
    cases = [Case(f"{p}={v}", f"{SMALL},{p}={v}") for p in ("beta", "sigma") for v in (0.02, 0.01)]
    summaries = run(cases, methods="2ffs").summaries
    figure = benchmark_figure(summaries)
    curve = figure.axes[0].lines[0]
    assert len(figure.axes) == 4 and list(curve.get_xdata()) == [0.01, 0.02]
    assert list(curve.get_ydata()) == [summaries[1].samples.mean, summaries[0].samples.mean]


def test_names_stay_text_in_a_picture():
    summaries = run(Case(r"$\nonsense$", SMALL), methods="2ffs").summaries
    figure = benchmark_figure(summaries)
    figure.draw_without_rendering()
    assert list(figure.axes[0].lines[0].get_xdata()) == [summaries[0].cost.mean]


def test_a_narrow_terminal_gets_tables_that_fit(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    done = cli("bench", "sharp", "-m", "2ffs", "--trees", 2, "--workers", 1)
    assert done.out.count("sharp") == 3 and "CPU seconds" in done.out


def test_the_leaves_preset_has_its_own_settings_and_both_radii():
    def settings(**options):
        tasks = plan("leaves", {"methods": ["bai-mcts", "bai-mcts+beta"], **options})
        return {(t.conditions.delta, t.conditions.epsilon, t.conditions.radius) for t in tasks}

    assert settings() == {(*pair, r) for pair in ((0.1, 0), (0.05, 0.05)) for r in (None, "beta")}
    assert settings(delta=0.2, epsilon=0) == {(0.2, 0, None), (0.2, 0, "beta")}


@pytest.mark.parametrize(("discount", "best"), [(1, "later"), (0.5, "now")])
def test_accuracy_counts_the_rewards_and_the_discount(discount, best):
    values = {"root": max(3, 4 * discount), "spent": 0, "saved": 4}
    problem = Problem(
        root="root",
        children=lambda state: {"now": "spent", "later": "saved"} if state == "root" else {},
        reward=lambda state, move, child: 3 * (move == "now"),
        discount=discount,
        fast=values.get,
        bound=[0, 0],
    )
    (row,) = run(Case("plan", Instance(problem, values.get)), methods=["2ffs"], trees=1).rows
    assert (row.action, row.correct) == (best, True)
