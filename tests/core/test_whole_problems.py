"""Whole problems, methods and interruptions against a brute force. TWOFFS_EXAMPLES runs more."""

import os
import re

import pytest
from hypothesis import event, given, settings, strategies as st

import twoffs
from tests.support.whole_problems import interruptions, settings_for, worlds
from twoffs.errors import RefusalError

EXAMPLES = int(os.environ.get("TWOFFS_EXAMPLES", 600))


def check_intervals(node, spot):
    assert node.interval[0] <= spot.value <= node.interval[1]
    for child in node.children:
        check_intervals(child, spot.moves[child.name])


def check_state(search, root, epsilon):
    assert search.status != "contradiction"
    check_intervals(search.root, root)
    for name, (low, high) in search.intervals.items():
        assert low <= root.moves[name].value <= high
    regret = abs(root.value - root.moves[search.action].value)
    assert regret <= search.gap_bound
    assert search.status != "certified" or regret <= epsilon
    sign = 1 if root.player == "max" else -1
    ends = {u.name: sorted(sign * end for end in u.interval) for u in search.root.children}
    low, high = ends[search.action]
    assert all(other == [low, high] or other[0] < low or other[1] < high for other in ends.values())


def is_fair(error, method):
    """Whether true declarations may meet with this error."""
    if isinstance(error, RefusalError) or "would be sampled for ever" in str(error):
        return True
    return not isinstance(method, str) and re.search("does not follow|allocation", str(error))


@pytest.mark.filterwarnings("ignore:the slow oracle gave the same value")
@settings(max_examples=EXAMPLES)
@given(worlds(), interruptions(), st.booleans(), st.data())
def test_nothing_false_is_said_of_a_problem_with_true_declarations(world, pulse, audit, data):
    chosen = data.draw(settings_for(world))

    def progress(search):
        check_state(search, world.root, chosen["epsilon"])
        pulse("progress")

    try:
        result = twoffs.solve(world.instance(pulse), audit=audit, progress=progress, **chosen)
    except twoffs.TwoffsError as error:
        assert is_fair(error, chosen["method"]), error
        event("refused")
        return
    except KeyboardInterrupt:  # Before the first query there is no result to give.
        assert pulse.calls.keys() == {"children"}
        return
    event(result.status)
    check_state(result.search, world.root, chosen["epsilon"])
    assert (result.action, result.gap_bound) == (result.search.action, result.search.gap_bound)
    assert chosen["max_cost"] is None or result.cost <= chosen["max_cost"]
    if audit:
        assert not result.audit.violated
        assert not result.audit.broken
        assert result.audit.on_event
