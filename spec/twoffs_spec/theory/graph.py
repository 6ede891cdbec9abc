"""The wider model, under any method: chance, rewards, a discount, shared states and cycles.

v is a state, and i is one of its moves. All that depends on the samples takes the outcome ω first.
An end may be infinite. Time counts backups, so that a round may take any number of steps.
"""

from functools import partial
from typing import Any

from twoffs_spec.theory.probability import *

GRAPH = Theory("graph", PROBABILITY)

State = GRAPH.sorts("State")
v = GRAPH.variables("v", State)


def random(name: str, *sorts: Any) -> Any:
    return partial(GRAPH.functions(name, Outcome, *sorts), omega)


root = GRAPH.constants("root", State)
gamma, epsilon, endless = GRAPH.constants("gamma epsilon endless", Real)
has_endless = GRAPH.constants("has_endless", Bool)
V, F, bound, mu, bias = GRAPH.functions("V F bound mu bias", State, Real)
moves, best = GRAPH.functions("moves best", State, Int)
player, chance, has_fast = GRAPH.functions("player chance has_fast", State, Bool)
reward, p = GRAPH.functions("reward p", State, Int, Real)
to = GRAPH.functions("to", State, Int, State)
has_range, range_end = (
    GRAPH.functions("has_range", Bool, Bool),
    GRAPH.functions("range_end", Bool, Real),
)


def is_move(i: Term) -> Term:
    return And(i >= 0, i < moves(v))


def worth(i: Term, value: Term) -> Any:
    """What a move is worth, if the state that it leads to has this value."""
    return reward(v, i) + If(chance(v), value, gamma * value)


def true_worth(i: Term) -> Any:
    return worth(i, V(to(v, i)))


weighted_worths = GRAPH.series("weighted_worths", i, p(v, i) * true_worth(i))

odds = GRAPH.series("odds", i, p(v, i))

problem = GRAPH.assume(
    "problem",
    "The root is a player's, γ is in (0, 1], and a chance node's probabilities are a law.",
    And(Not(chance(root)), moves(root) >= 1, gamma > 0, gamma <= 1, epsilon >= 0),
    Implies(And(chance(v), moves(v) > 0), Sum(odds, moves(v)) == 1),
    Implies(And(chance(v), is_move(i)), p(v, i) >= 0),
)
bellman = GRAPH.assume(
    "bellman",
    "V is any function whose value at a state is the mean or the best worth of its moves.",
    If(
        chance(v),
        V(v) == Sum(weighted_worths, moves(v)),
        And(
            And(is_move(best(v)), V(v) == true_worth(best(v))),
            Implies(is_move(i), signed(player(v), true_worth(i) - V(v)) <= 0),
        ),
    ),
    given=[moves(v) > 0],
)
declarations = GRAPH.assume(
    "declarations",
    "The declared range, bounds and biases are true.",
    Implies(has_range(s), signed(s, range_end(s) - V(v)) >= 0),
    Implies(has_fast(v), signed(s, V(v) - F(v)) <= bound(v)),
    signed(s, V(v) - mu(v)) <= bias(v),
)

finite, backed, drawn = (random(x, State, Bool, Int, Bool) for x in ("finite", "backed", "drawn"))
End, Back, Slow = (random(name, State, Bool, Int, Real) for name in ("End", "Back", "Slow"))
pick, used = (random(name, State, Bool, Int, Int)(v, s, t) for name in ("pick", "used"))


def worth_end(i: Term, side: Term = s, t: Term = t) -> Any:
    return worth(i, End(to(v, i), side, t))


weighted_ends = GRAPH.series("weighted_ends", i, p(v, i) * worth_end(i))
_known = finite(to(v, i), s, t)

backup = GRAPH.assume(
    "backup",
    "A finite end of a backup is the mean of the moves' ends, or the best of them for the mover.",
    If(
        chance(v),
        And(
            Back(v, s, t) == Sum(weighted_ends, moves(v)),
            Implies(And(is_move(i), p(v, i) > 0), _known),
        ),
        If(
            player(v) == s,
            Implies(is_move(i), And(_known, signed(s, Back(v, s, t) - worth_end(i)) >= 0)),
            And(is_move(pick), at(_known, i=pick), Back(v, s, t) == worth_end(pick)),
        ),
    ),
    moves(v) > 0,
    given=[backed(v, s, t)],
)


witnessed, Wit = random("witnessed", State, Bool, Int, Bool), random("Wit", State, Bool, Int, Real)
rank, lead = (random(name, State, Bool, Int, Int) for name in ("rank", "lead"))


def stated(state: Term) -> Term:
    """A state's end in the witness at time t, or else the end that it has."""
    return If(witnessed(state, s, t), Wit(state, s, t), End(state, s, t))


def is_stated(state: Term) -> Term:
    return Or(witnessed(state, s, t), finite(state, s, t))


weighted_stated = GRAPH.series("weighted_stated", i, p(v, i) * worth(i, stated(to(v, i))))


def _leads_on(i: Term) -> Term:
    return Or(Not(witnessed(to(v, i), s, t)), rank(to(v, i), s, t) < rank(v, s, t))


def _stays(i: Term) -> Term:
    may_stay = And(has_endless, signed(s, Wit(v, s, t) - endless) >= 0, reward(v, i) == 0)
    return And(may_stay, Or(_leads_on(i), rank(to(v, i), s, t) == rank(v, s, t)))


def _is_safe(i: Term) -> Term:
    room = signed(s, Wit(v, s, t) - worth(i, stated(to(v, i))))
    is_excused = Or(gamma < 1, _leads_on(i), _stays(i))
    return And(is_stated(to(v, i)), Or(room > 0, And(room == 0, is_excused)))


_room = signed(s, Wit(v, s, t) - Sum(weighted_stated, moves(v)))
_lead, _is_possible = lead(v, s, t), And(is_move(i), p(v, i) > 0)

checked = GRAPH.assume(
    "checked",
    "A witness holds by one backup. With no room to spare, play must lead on, or may stay.",
    moves(v) > 0,
    If(
        chance(v),
        And(
            And(_room >= 0, Implies(_is_possible, is_stated(to(v, i)))),
            at(_is_possible, i=_lead),
            Or(_room > 0, _leads_on(_lead), Implies(_is_possible, _stays(i))),
        ),
        If(player(v) == s, Implies(is_move(i), _is_safe(i)), And(is_move(_lead), _is_safe(_lead))),
    ),
    given=[witnessed(v, s, t)],
)


def _no_tighter(end: Term) -> Term:
    return signed(s, End(v, s, t) - end) >= 0


update = GRAPH.assume(
    "update",
    "A finite end is no tighter than it was, than a backup, a witness or one piece of evidence.",
    Or(
        And(t >= 1, finite(v, s, t - 1), _no_tighter(End(v, s, t - 1))),
        And(t >= 1, backed(v, s, t - 1), _no_tighter(Back(v, s, t - 1))),
        And(t >= 1, witnessed(v, s, t - 1), _no_tighter(Wit(v, s, t - 1))),
        And(has_range(s), _no_tighter(range_end(s))),
        And(has_fast(v), _no_tighter(F(v) + signed(s, bound(v)))),
        And(used >= 0, drawn(v, s, used), _no_tighter(Slow(v, s, used) + signed(s, bias(v)))),
    ),
    given=[finite(v, s, t)],
)


Wrong = GRAPH.constants("Wrong", Event)

stream = random("stream", State, Int)(v)
certified = random("certified", Bool)()
answer, tau = (random(name, Int)() for name in ("answer", "tau"))

streams = GRAPH.assume(
    "streams",
    "A sampled state has one stream, which misses if a confidence interval excludes its mean μ.",
    stream >= 0,
    Implies(signed(s, Slow(v, s, n) - mu(v)) < 0, happens(Miss(stream), omega)),
    given=[drawn(v, s, n)],
)

mover = player(root)

stopping_rule = GRAPH.assume(
    "stopping_rule",
    "An action is certified only if no other's best worth is more than ε beyond its worst.",
    And(is_move(answer), tau >= 0),
    Implies(
        And(is_move(i), i != answer),
        And(
            And(finite(to(v, i), mover, tau), finite(to(v, answer), Not(mover), tau)),
            signed(mover, worth_end(i, mover, tau) - worth_end(answer, Not(mover), tau)) <= epsilon,
        ),
    ),
    given=[certified, v == root],
)

regret = at(signed(mover, V(v) - true_worth(answer)), v=root)

wrong = GRAPH.assume(
    "wrong",
    "The search is wrong if it certifies an action that is more than ε worse than the best.",
    happens(Wrong, omega) == And(certified, regret > epsilon),
)

GRAPH.close()
