"""What a result says in words is true, and fits a screen."""

import pyspiel
import pytest

import twoffs
import twoffs.cli.solve
import twoffs.running.explanation
from tests.support import DOC_EXAMPLES, close_call, inner, leaf, line, tree

MORPHY = "kbK5/pp6/1P6/8/8/8/8/R7 w - - 0 1"


def explained(problem, **settings):
    return twoffs.solve(problem, **settings).explain().splitlines()


@pytest.mark.parametrize(
    ("problem", "first", "worth"),
    [
        (tree(1, 2), "action 1 is the best.", "It is worth 2."),
        (tree(2, 2), "no move is better than action 0.", "It is worth 2."),
        (tree(inner(0, 1, bound=9)), "action 0 is the only move.", "was left unknown."),
        (tree(inner(1, 1, bound=0.5), 3, player="min"), "0 is the best.", "between 0.5 and 1.5."),
        (close_call(), "action b is the best (δ = 0.05).", "It is worth"),
        (twoffs.game("tic_tac_toe", [0, 3, 1, 4]), "action 2 wins within 1 ply.", "worth 1."),
        (twoffs.game("nim(pile_sizes=2;2)"), "no move is better than action", "may lose too."),
    ],
)
def test_the_first_sentences(problem, first, worth):
    lines = explained(problem)
    assert lines[0].startswith("Certified: ") and first in lines[0]
    assert any(worth in sentence for sentence in lines[1:3])


def test_a_stop_says_how_much_is_unknown():
    lines = explained(tree(inner(1, 1, 1, bound=1), 0.5), max_cost=2)
    assert lines[1] == "Best so far: action 0. Another move may be better by up to 0.5."


def test_a_mate_comes_with_its_line_and_an_answer_to_every_reply(cli):
    state = pyspiel.load_game("chess").new_initial_state(MORPHY)
    result = twoffs.solve(twoffs.game(state), method="adaptive", audit=True)
    assert len(result.line) == 3 and result.audit["honest-moves"].verdict == "held"
    after = state.child(result.move)
    for reply in after.legal_actions():
        assert after.child(reply).child(result.move_after(result.move, reply)).is_terminal()
    assert "wins within 3 plies" in result.explain() and "Line: Ra6 -&gt; " in result._repr_html_()
    command = ("solve", "--fen", MORPHY, "--method", "adaptive")
    assert ["(15", "unknown)", "-1", "1"] in map(str.split, cli(*command).out.splitlines())
    assert "unknown" not in cli(*command, "--verbose").out
    found = cli(*command, "--json").json()
    assert (found["move"], found["value"], found["line"]) == (20, [1, 1], list(result.line))
    assert (found["explanation"], found["line_names"][0]) == (result.explain(), "Ra6")
    assert len(found["move_after"]) == 1 + len(after.legal_actions())
    assert all(result.move_after(*u["after"]) == u["move"] for u in found["move_after"])


def test_each_rival_has_its_refutation_and_its_ground(cli):
    lines = cli("solve", f"{DOC_EXAMPLES}/three_moves.py:instance", "--explain").out.splitlines()
    safe, rash = lines[lines.index("Other moves:") + 1 :][:2]
    assert safe.startswith("  safe: at most 0.5, after ") and safe.endswith("(an exact leaf)")
    assert rash.startswith("  rash: at most ") and rash.endswith("(a declared bound)")
    grounds = "1 exact leaf, the declared bounds of 1 state and the samples of 1 state."
    assert any(grounds in sentence for sentence in lines)


def test_a_later_move_is_offered_only_for_what_it_secures():
    later = inner(None, 1, inner(None, 2, player="max"), player="max", probability=0.5)
    gamble = inner(None, later, leaf(5, probability=0.5), player="chance")
    assert "To get at least 3: after 0 play 0." in explained(tree(0, gamble))


def test_a_policy_in_json(cli):
    problem = f"{DOC_EXAMPLES}/machine.py:problem"
    policy = twoffs.solve(twoffs.load(problem), epsilon=0.01).policy
    found = cli("solve", problem, "--epsilon", 0.01, "--json").json()["policy"]
    assert found == {str(key): move for key, move in policy.items()} and len(found) > 1


@pytest.mark.parametrize(
    "problem",
    [line(150), twoffs.tree({"x" * 900 + str(n): [[n, 0]] * 30 for n in range(60)}, bias=99)],
    ids=["deep", "wide"],
)
def test_an_explanation_fits_a_screen(problem):
    lines = explained(problem)
    assert len(lines) <= 24 and max(map(len, lines)) <= 100


def test_adaptive_is_suggested_only_where_2ffs_stops_outside_the_papers_model():
    def is_suggested(problem, **settings):
        result = twoffs.solve(problem, **settings)
        assert ("adaptive" in repr(result)) == ("adaptive" in result.explain())
        return "adaptive" in repr(result)

    game = twoffs.game("tic_tac_toe", [0, 4, 8])
    assert is_suggested(game, max_cost=9)
    assert not is_suggested(game, max_cost=9, method="adaptive")
    assert not is_suggested(twoffs.planted(3, 3), max_cost=9)


def test_a_slow_run_is_told_while_it_runs(cli, monkeypatch):
    for module in (twoffs.cli.solve, twoffs.running.explanation):
        monkeypatch.setattr(module, "SLOW_SECONDS", 0)
    assert cli("solve", "--game", "tic_tac_toe", "--moves", "0 4 8").err.count("adaptive") == 1


def test_an_audit_that_holds_has_no_table_of_lemmas(cli):
    report = twoffs.solve(twoffs.planted(2, 3), audit=True).audit
    assert repr(report).startswith("The audit found nothing wrong")
    assert (
        "interval-validity"
        not in repr(report) + cli("solve", "iid:depth=2,branching=2", "--audit").out
    )


def test_it_names_endless_play_and_the_move_that_earns_a_rivals_worth():
    moves = {"root": {"good": "end", "rival": "x"}, "x": {"loop": "x", "exit": "end"}}
    problem = twoffs.Problem(
        root="root",
        children=lambda state: moves.get(state, {}),
        key=str,
        player=lambda state: "max",
        reward=lambda state, move, after: {"good": 5, "exit": 3}.get(move, 0),
        endless=0,
    )
    assert explained(problem)[-2:] == [
        "  rival: at most 3, after exit (an exact leaf)",
        "This rests on the rewards, 1 exact leaf and the declared value of endless play.",
    ]


def test_a_discount_alone_is_not_called_rewards():
    problem = twoffs.Problem(
        root=0, children=lambda state: [] if state else [1, 2], fast=float, discount=0.5
    )
    assert explained(problem)[-1] == "This rests on 2 exact leaves."
