"""The result file: resuming from it, and surviving its damage."""

import json

import pytest
from hypothesis import given, settings, strategies as st

from twoffs import FileError, TwoffsError, as_tree, planted, write_tree
from twoffs.experiments import bench, read_results, standings, summarise, write_csv

SMALL = "planted:depth=3,branching=3"


def run(path, case=SMALL, **options):
    defaults = {"workers": 1, "trees": 3, "methods": ["2ffs", "root-only"]}
    return bench(case, results=path, **defaults | options)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rows.jsonl"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A finished benchmark's report, and its file's bytes."""
    path = tmp_path_factory.mktemp("stored") / "rows.jsonl"
    return run(path), path.read_bytes()


def test_rows_are_stored_as_they_finish_and_read_back(path):
    seen = set()
    report = run(path, progress=lambda done, _: seen.add((done, len(read_results(path)))))
    assert seen == {(count, count) for count in range(7)}
    assert set(read_results(path)) == set(report.rows)


def test_only_what_is_missing_is_run(path, stored):
    run(path, trees=2)
    before = path.read_bytes()
    report = run(path)
    assert (report.resumed, report.rows) == (4, stored[0].rows)
    assert path.read_bytes().startswith(before) and len(read_results(path)) == 6


@pytest.mark.parametrize(
    "other",
    [{"delta": 0.1}, {"epsilon": 0.1}, {"max_cost": 9}, {"radius": "union"}, {"alpha_power": 1}],
)
def test_rows_of_other_settings_are_kept_apart(path, stored, other):
    path.write_bytes(stored[1])
    assert run(path, **other).resumed == 0
    assert [summary.trees for summary in summarise(read_results(path))] == [3] * 4


def test_an_edited_file_is_another_instance(path, tmp_path):
    tree = tmp_path / "tree.json"
    write_tree(as_tree(planted(2, 2, 0)), tree)
    first = run(path, str(tree))
    assert run(path, str(tree)).resumed == 6
    write_tree(as_tree(planted(3, 3, 1)), tree, overwrite=True)
    second = run(path, str(tree))
    assert second.resumed == 0 and second.rows[0].cost != first.rows[0].cost
    with pytest.raises(FileError, match="not the file that the benchmark began with"):
        run(None, str(tree), progress=lambda *_: tree.write_text("{}"))


@pytest.mark.parametrize("lost", [1, 2, 100, -5, -1])
def test_a_torn_last_line_is_survived(path, stored, lost):
    report, data = stored
    last = len(data.splitlines(keepends=True)[-1])
    path.write_bytes(data[: -(lost % last)])
    resumed = run(path)
    assert (resumed.resumed, resumed.rows) == (6 if lost == 1 else 5, report.rows)
    assert len(read_results(path)) == 6


def test_ctrl_c_stores_no_part_of_a_search(path, stored):
    calls = []

    def interrupt_the_third_search(done, total):
        calls.append(done)
        if calls.count(2) == 3:
            raise KeyboardInterrupt

    report = run(path, progress=interrupt_the_third_search)
    assert not report.complete and len(report.rows) == len(read_results(path)) == 2
    assert run(path).rows == stored[0].rows


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "my notes", "line 1, column 1: not valid JSON"),
        (lambda text: '{"format": "twoffs-tree/1"}', "expected the format"),
        (lambda text: text.replace("bench/1", "bench/2"), "upgrade twoffs"),
        (lambda text: text.replace('"seed": 1', '"sede": 1'), 'line 3: unknown key "sede"'),
        (lambda text: text.replace('"cost": ', '"cost": -'), 'line 1: "cost" must be'),
        (lambda text: text.replace("certified", "interrupted"), 'line 1: "status"'),
        (lambda text: text[:50] + "\n" + text, "line 1"),
    ],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(path, stored, change, message):
    text = change(stored[1].decode())
    path.write_text(text)
    with pytest.raises(FileError, match=message):
        run(path)
    assert path.read_text() == text


def test_a_file_that_an_editor_saved(path, stored):
    text = stored[1].decode().replace("\n", "\r\n")
    path.write_bytes(text.encode("utf-8-sig"))
    assert run(path, trees=4).resumed == 6 and len(read_results(path)) == 8
    path.write_bytes(text.encode("utf-16"))
    assert len(read_results(path)) == 6
    with pytest.raises(FileError, match="only to UTF-8"):
        run(path)


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3)
    | st.sampled_from([10**300, 1e100, 5e-324, 0, "\ud800", "refused", "2ffs"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=2,
)  # fmt: skip


def use(path):
    """Whatever reads at all can be summed up and exported."""
    try:
        rows = read_results(path)
    except TwoffsError as error:
        assert str(path) in str(error)
        return
    standings(summarise(rows))
    for records in (rows, summarise(rows)):
        write_csv(records, path.with_suffix(".csv"), overwrite=True)


@settings(max_examples=200)
@given(data=st.data())
def test_damaged_values_raise_only_our_errors(tmp_path, stored, data):
    lines = [json.loads(line) for line in stored[1].splitlines()]
    key, value = data.draw(st.sampled_from(sorted(lines[0]))), data.draw(VALUES)
    for line in lines[:: data.draw(st.sampled_from([1, 2, 6]))]:
        line[key] = value
    (tmp_path / "rows").write_text("\n".join(map(json.dumps, lines)))
    use(tmp_path / "rows")


@settings(max_examples=200)
@given(start=st.integers(0, 3000), length=st.integers(0, 3000), patch=st.binary(max_size=4))
def test_damaged_bytes_raise_only_our_errors(tmp_path, stored, start, length, patch):
    (tmp_path / "rows").write_bytes(stored[1][:start] + patch + stored[1][start + length :])
    use(tmp_path / "rows")
