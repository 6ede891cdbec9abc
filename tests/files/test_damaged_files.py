"""Whatever is done to a file, its reader gives a value or one of the product's own errors."""

import json
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import given, settings, strategies as st

import twoffs
from tests.support import CASES, assert_clean, inner, leaf, tree
from twoffs import Allocation, TwoffsError
from twoffs.files.trees import tree_text

WIDER = tree(
    inner(0.5, leaf(0.25, probability=0.25), leaf(0.5, probability=0.75), player="chance"),
    inner(0.5, leaf(0.5, bound=0.25, slow_bias=0.01, samples=[0.5]), 0.75, slow=False),
    bias=(0, 0.25, 0.25),
    sigma=0.01,
    value_range=(0, 1),
    sample_range=(0, 1),
)
OPTIONS = {"epsilon": 0.05, "max_cost": 60}

ODD_VALUES = (
    st.sampled_from(
        [None, True, 0, 1, -1, 2, 0.5, -0.0, 1e-320, 1e100, -1e100, 1e300, 10**30, float("nan")]
    )
    | st.sampled_from(
        [
            "",
            "inf",
            "-inf",
            "1/3",
            "-1/3",
            "1/0",
            "a0",
            "r",
            "max",
            "leaf",
            "chance",
            "\ud800",
            "slow",
        ]
    )
    | st.sampled_from(
        [[], {}, [0], [1, 0], [[]], [{}], ["a0"], {"value": 1}, [0, 0, 0], ["inf", "inf"]]
    )
)


@st.composite
def damaged(draw, data):
    """Some bytes cut or overwritten, or up to three values in the JSON replaced or removed."""
    if draw(st.integers(0, 3)) == 3:
        start = draw(st.integers(0, len(data)))
        return data[:start] + draw(st.binary(max_size=4)) + data[start + draw(st.integers(0, 99)) :]
    is_lines = data.startswith(b'{"format": "twoffs-record')
    documents = [json.loads(part) for part in (data.splitlines() if is_lines else [data])]
    for _ in range(draw(st.integers(1, 3))):
        slots, containers = [], list(documents)
        for container in containers:
            keys = list(container) if isinstance(container, dict) else range(len(container))
            slots += [(container, key) for key in keys]
            containers += [container[k] for k in keys if isinstance(container[k], dict | list)]
        if not slots:
            break
        container, key = slots[draw(st.randoms(use_true_random=True)).randrange(len(slots))]
        if draw(st.integers(0, 4)) == 4:
            del container[key]
        else:
            container[key] = json.loads(json.dumps(draw(ODD_VALUES)))
    return "".join(json.dumps(document) + "\n" for document in documents).encode()


def search_tree(file):
    assert_clean(twoffs.solve(twoffs.load(file), audit=True, **OPTIONS))


def use_allocation(file):
    twoffs.solve(WIDER.instance(), allocation=twoffs.read_allocation(file), **OPTIONS)


def verify_and_resume(file):
    with suppress(TwoffsError):
        twoffs.verify(file)
    twoffs.solve(WIDER.instance(), record=file, **OPTIONS)


KINDS = {
    "native": (lambda file: file.write_bytes((CASES / "race-2.json").read_bytes()), search_tree),
    "wider": (lambda file: file.write_text(tree_text(WIDER)), search_tree),
    "authors": (
        lambda file: twoffs.write_tree(
            twoffs.as_tree(twoffs.planted(2, 2)), file, format="authors"
        ),
        search_tree,
    ),
    "allocation": (
        lambda file: twoffs.write_allocation(Allocation({("0",): 0.01, ("1", "0"): 0.01}), file),
        use_allocation,
    ),
    "record": (
        lambda file: twoffs.solve(WIDER.instance(), record=file, **OPTIONS),
        verify_and_resume,
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_only_the_products_own_errors_come_out(kind, tmp_path):
    (write, read), file, outcomes = KINDS[kind], tmp_path / "file", Counter()
    write(file)
    read(file)

    @settings(max_examples=400)
    @given(damaged(file.read_bytes()))
    def attempt(data):
        file.write_bytes(data)
        try:
            read(file)
        except TwoffsError as error:
            str(error).encode()
            outcomes["refused"] += 1
        else:
            outcomes["read"] += 1

    attempt()
    assert outcomes["refused"] > 100
    assert outcomes["read"] > 0
