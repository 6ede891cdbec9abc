"""A witness that passes its check is valid. docs/theory/witnesses.md describes the check.

Take the witness's worst state: the one that it misses by most, then that of least rank, and then
that of least delay. If it is missed at all, one of its moves leads to a state that is worse still.

In words: let V be the true values, which are finite and satisfy the backup's equations. Suppose
that L exceeds V somewhere, by m at most. Among the states where it does so by m, take those of
least rank.

At such a state, follow Max's safe move, Min's best move under V, or any outcome of chance. L can
exceed V by m here only if it does so there too, and the move has no discount and no room to spare.
It cannot lead to a lower rank, so it stays. Max can therefore keep play among these states for
ever, with no reward, against Min's best moves. Then V is at least `endless`, which is at least L.
That is a contradiction, so L ≤ V.
"""

from typing import Any

from twoffs_spec.theory.graph import *

WITNESS = Theory("witness", GRAPH)

worst = WITNESS.functions("worst", Outcome, Bool, Int, State)(omega, s, t)
delay, way_out = WITNESS.functions("delay way_out", State, Bool, Int)


def miss(state: Term) -> Term:
    """How far a state's value lies beyond the end that is stated for it."""
    return signed(s, V(state) - stated(state))


_its_rank, _least_rank = rank(v, s, t), rank(worst, s, t)

finiteness = WITNESS.assume(
    "finiteness",
    "A witness has finitely many states, so one of them is the worst.",
    witnessed(worst, s, t),
    Or(
        miss(v) < miss(worst),
        And(miss(v) == miss(worst), _its_rank > _least_rank),
        And(miss(v) == miss(worst), _its_rank == _least_rank, delay(v, s) >= delay(worst, s)),
    ),
    given=[witnessed(v, s, t)],
)


def _gets_on(i: Term) -> Term:
    return Or(reward(v, i) != 0, delay(to(v, i), s) < delay(v, s))


no_endless_gain = WITNESS.assume(
    "no_endless_gain",
    "To get more than `endless`, a player must at last come to a reward or to a lesser value.",
    If(
        chance(v),
        And(is_move(way_out(v, s)), p(v, way_out(v, s)) > 0, _gets_on(way_out(v, s))),
        If(
            player(v) == s,
            _gets_on(best(v)),
            Implies(And(is_move(i), true_worth(i) == V(v)), _gets_on(i)),
        ),
    ),
    given=[has_endless, moves(v) > 0, signed(s, V(v) - endless) > 0],
)

valid_ends = WITNESS.for_all(
    "valid_ends", [v], Implies(finite(v, s, t), signed(s, End(v, s, t) - V(v)) >= 0)
)
_is_missed = And(witnessed(worst, s, t), miss(worst) > 0)

least_miss = WITNESS.theorem(
    "least_miss",
    "No state is missed by more than the worst, and one outside the witness is not missed at all.",
    miss(v) <= miss(worst),
    Implies(Not(witnessed(v, s, t)), miss(v) <= 0),
    given=[valid_ends, _is_missed, is_stated(v)],
    twin=miss(v) < miss(worst),
    by=[finiteness, valid_ends(v=v)],
)


z = WITNESS.variables("z", Real)

distributing = WITNESS.theorem(
    "distributing",
    "A factor may be taken out of a difference. Citing this spares a solver the search.",
    signed(s, a * x - a * y) == a * z,
    given=[z == signed(s, x - y)],
    twin=a * x - a * y == a * z,
)

_odds, _its_miss = p(v, j), miss(to(v, j))
_short = _odds * miss(worst) - _odds * _its_miss

weighted_miss = WITNESS.theorem(
    "weighted_miss",
    "An outcome adds its probability times its own miss to that of a chance state.",
    signed(s, term(weighted_worths, j) - term(weighted_stated, j)) == _odds * _its_miss,
    given=[chance(v)],
    twin=term(weighted_worths, j) - term(weighted_stated, j) == _odds * _its_miss,
    by=[
        [term_of(sequence, j) for sequence in (weighted_worths, weighted_stated)],
        distributing(a=_odds, x=true_worth(j), y=worth(j, stated(to(v, j))), z=_its_miss),
    ],
)

falls_short = WITNESS.theorem(
    "falls_short",
    "That is no more than the worst state's miss would add, and is less unless it is as bad.",
    _short >= 0,
    Implies(And(_odds > 0, _short == 0), _its_miss == miss(worst)),
    given=[valid_ends, _is_missed, witnessed(v, s, t), chance(v), is_move(j)],
    twin=_short == 0,
    by=[
        [checked(i=j), problem(i=j), least_miss(v=to(v, j))],
        scaling(a=_odds, x=_its_miss, y=miss(worst)),
        cancelling(a=_odds, x=miss(worst), y=_its_miss),
    ],
)

mean_miss = WITNESS.theorem(
    "mean_miss",
    "So a mean is missed by no more than the worst state, and by less if any one outcome is.",
    signed(s, Sum(weighted_worths, n) - Sum(weighted_stated, n))
    <= miss(worst) * Sum(odds, n) - If(j < n, _short, 0),
    given=[valid_ends, _is_missed, witnessed(v, s, t), chance(v), n <= moves(v)],
    twin=Sum(weighted_worths, n) == Sum(weighted_stated, n),
    induction=n,
    by=[
        [smaller(n=n - 1), weighted_miss(j=n - 1), falls_short(j=n - 1), term_of(odds, n - 1)],
        [summation(f=f, n=n - 1) for f in (odds, weighted_worths, weighted_stated)],
        [summation(f=f, n=0) for f in (odds, weighted_worths, weighted_stated)],
    ],
)

all_alike = WITNESS.theorem(
    "all_alike",
    "If the worst state is a chance state, it has no room, and each outcome is missed as much.",
    Wit(v, s, t) == Sum(weighted_stated, moves(v)),
    Implies(And(is_move(j), p(v, j) > 0), miss(to(v, j)) == miss(v)),
    given=[valid_ends, _is_missed, v == worst, chance(v)],
    twin=miss(to(v, j)) == miss(v),
    by=[mean_miss(n=moves(v)), falls_short, checked(i=j), problem(i=j), bellman(i=j)],
)


def _move(i: Any) -> list[Any]:
    below = to(v, i)
    return [
        checked(i=i),
        bellman(i=i),
        no_endless_gain(i=i),
        least_miss(v=below),
        finiteness(v=below),
    ]


_lead = lead(v, s, t)

not_by_chance = WITNESS.theorem(
    "not_by_chance",
    "Then the outcome that leads on, or the way out, is worse. So it is no chance state.",
    Not(chance(v)),
    given=[valid_ends, _is_missed, v == worst],
    twin=chance(v),
    by=[[[_move(i), all_alike(j=i)] for i in (_lead, way_out(v, s), 0)]],
)

none_is_missed = WITNESS.theorem(
    "none_is_missed",
    "At a player's state the best move, or the witness's own, leads to a worse. So none is missed.",
    miss(v) <= 0,
    given=[valid_ends, witnessed(v, s, t), v == worst],
    twin=miss(v) < 0,
    by=[not_by_chance, problem(i=0), _move(best(v)), _move(_lead), _move(0)],
)

valid_witness = WITNESS.theorem(
    "valid_witness",
    "Where the ends are valid, a witness that passes its check is valid too.",
    signed(s, Wit(v, s, t) - V(v)) >= 0,
    given=[valid_ends, witnessed(v, s, t)],
    twin=Wit(v, s, t) == V(v),
    by=[finiteness, none_is_missed(v=worst)],
)

WITNESS.close()
