"""The wider model, under any method: chance, rewards, a discount, shared states and cycles.

v is a state, and i is one of its moves. All that depends on the samples takes the outcome ω first.
An end may be infinite. Time counts backups, so that a round may take any number of steps.
"""

from functools import partial

from z3 import And, Const, Consts, DeclareSort, Function, If, Implies, Not, Or

from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *

State, Outcome, Event = (DeclareSort(name) for name in ("State", "Outcome", "Event"))
(v,), (omega,), (e,) = variables("v", State), variables("omega", Outcome), variables("e", Event)


def random(name: str, *sorts: Term) -> Term:
    return partial(Function(name, Outcome, *sorts), omega)


root = Const("root", State)
gamma, epsilon, delta = Consts("gamma epsilon delta", Real)
V, F, bound, mu, bias = (Function(name, State, Real) for name in ("V", "F", "bound", "mu", "bias"))
moves, best = (Function(name, State, Int) for name in ("moves", "best"))
player, chance, has_fast = (Function(x, State, Bool) for x in ("player", "chance", "has_fast"))
reward, p = (Function(name, State, Int, Real) for name in ("reward", "p"))
to = Function("to", State, Int, State)
has_range, range_end = Function("has_range", Bool, Bool), Function("range_end", Bool, Real)


def is_move(i: Term) -> Term:
    return And(i >= 0, i < moves(v))


def worth(i: Term, value: Term) -> Term:
    """What a move is worth, if the state that it leads to has this value."""
    return reward(v, i) + If(chance(v), value, gamma * value)


def true_worth(i: Term) -> Term:
    return worth(i, V(to(v, i)))


weighted_worths = series("weighted_worths", i, p(v, i) * true_worth(i))

problem = definition(
    "The root is a player's, and γ and the probabilities are not negative.",
    And(Not(chance(root)), moves(root) >= 1, gamma > 0, epsilon >= 0),
    Implies(And(chance(v), is_move(i)), p(v, i) >= 0),
)
bellman = definition(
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
declarations = premise(
    "true declarations",
    Implies(has_range(s), signed(s, range_end(s) - V(v)) >= 0),
    Implies(has_fast(v), signed(s, V(v) - F(v)) <= bound(v)),
    signed(s, V(v) - mu(v)) <= bias(v),
)

finite, backed, drawn = (random(x, State, Bool, Int, Bool) for x in ("finite", "backed", "drawn"))
End, Back, Slow = (random(name, State, Bool, Int, Real) for name in ("End", "Back", "Slow"))
pick, used = (random(name, State, Bool, Int, Int)(v, s, t) for name in ("pick", "used"))


def worth_end(i: Term, side: Term = s, t: Term = t) -> Term:
    return worth(i, End(to(v, i), side, t))


weighted_ends = series("weighted_ends", i, p(v, i) * worth_end(i))
_known = finite(to(v, i), s, t)

backup = definition(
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


def _no_tighter(end: Term) -> Term:
    return signed(s, End(v, s, t) - end) >= 0


update = definition(
    "A finite end is no tighter than it was, than a backup, or than one piece of evidence.",
    Or(
        And(t >= 1, finite(v, s, t - 1), _no_tighter(End(v, s, t - 1))),
        And(t >= 1, backed(v, s, t - 1), _no_tighter(Back(v, s, t - 1))),
        And(has_range(s), _no_tighter(range_end(s))),
        And(has_fast(v), _no_tighter(F(v) + signed(s, bound(v)))),
        And(used >= 0, drawn(v, s, used), _no_tighter(Slow(v, s, used) + signed(s, bias(v)))),
    ),
    given=[finite(v, s, t)],
)

happens = Function("happens", Event, Outcome, Bool)
Miss, Wrong = Function("Miss", Int, Event), Const("Wrong", Event)
stream = random("stream", State, Int)(v)
masses = series("masses", j, random("mass", Int, Real)(j))
certified = random("certified", Bool)()
answer, tau = (random(name, Int)() for name in ("answer", "tau"))

streams = definition(
    "A sampled state has one stream, which misses if a confidence interval excludes its mean μ.",
    stream >= 0,
    Implies(signed(s, Slow(v, s, n) - mu(v)) < 0, happens(Miss(stream), omega)),
    given=[drawn(v, s, n)],
)
allocation = definition("The streams' masses sum to at most δ.", Sum(masses, n) <= delta)

mover = player(root)
stopping_rule = definition(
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
wrong = definition(
    "The search is wrong if it certifies an action that is more than ε worse than the best.",
    happens(Wrong, omega) == And(certified, regret > epsilon),
)
