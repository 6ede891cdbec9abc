"""From a user's `Problem` to the engine's `Model`: every declaration is checked on the way."""

import math
from collections.abc import Mapping, Set
from fractions import Fraction
from itertools import accumulate
from numbers import Real
from typing import Any

from twoffs.core.checks import at_least, whole_number
from twoffs.core.exact import (
    Number,
    Ticks,
    as_list,
    as_meant,
    as_number,
    to_ticks,
)
from twoffs.core.intervals import WHOLE_LINE, TickInterval
from twoffs.core.model import Model
from twoffs.errors import ProblemError
from twoffs.problems.listing import Bounds, Lister
from twoffs.problems.problem import Problem, declares_fast, declares_slow, noise_of
from twoffs.problems.quantities import bound_in_ticks, checked_sigma
from twoffs.problems.rounding import Margin
from twoffs.problems.slips import check_all_is_used


def model_of(problem: Problem[Any], *, remembers: bool = True) -> Model:
    """The problem's shape and declarations, without its oracles.

    remembers: whether it keeps each listing, and so calls `children` once at most for a node. A
        search needs that. One pass over a large tree does not, and it has no use for keys.
    """
    sample_range = _range("sample_range", problem.sample_range)
    sigma = _sigma(problem, sample_range)
    if sample_range is not None and sample_range[0] == sample_range[1]:
        raise ProblemError("sample_range must have low < high")
    for name in ("key", "reward"):
        if not (getattr(problem, name) is None or callable(getattr(problem, name))):
            raise ProblemError(f"{name} must be a function, not {getattr(problem, name)!r}")
    if not isinstance(problem.values_for, str) or problem.values_for not in ("max", "mover"):
        raise ProblemError(f'values_for must be "max" or "mover", not {problem.values_for!r}')
    discount, key = _discount(problem.discount), problem.key if remembers else None
    margin = None if problem.reward is None else Margin(discount)
    bounds, value_range = (
        _bounds(problem, margin),
        _range("value_range", problem.value_range, margin),
    )
    has_oracle = declares_fast(problem) or sigma is not None
    lister = Lister(
        problem, bounds, sigma is not None, remembers, key, discount, margin, sample_range
    )
    check_all_is_used(problem)
    if not has_oracle and value_range is not None and not value_range[0] <= 0 <= value_range[1]:
        lister.refuses_leaves = True
    size = None
    if problem.size is not None:
        size = whole_number("size", problem.size, 2 if problem.key is None else 1, ProblemError)
        if problem.key is not None:  # It counts states, and so not the nodes of an unrolled graph.
            size = size + 1 if remembers else None
    uncertain = bounds is not None and bounds.table[0] > 0
    return Model(
        root=lister.root(),
        children=lister.children,
        sigma=sigma or 0.0,
        slow_cost=as_meant(at_least("slow_cost", problem.slow_cost, 1, ProblemError)),
        value_range=value_range or WHOLE_LINE,
        sample_range=sample_range,
        size=size,
        noisy_leaves=problem.noisy_leaves
        or (uncertain and lister.has_sampler and problem.has_slow is None),
        has_keys=key is not None,
        has_gains=problem.reward is not None or discount != 1 or not has_oracle,
        has_chance=problem.probabilities is not None,
        listings=lister.listings,
        log=lister.log,
        lacks_chance=lister.lacks_chance,
        keys=lister.keys,
        discount=discount,
        endless=_endless(problem, discount),
        twin=lister.twin,
        peek=lister.peek,
        noise=noise_of(problem),
        has_fast=declares_fast(problem),
    )


def _discount(given: object) -> int | Fraction:
    number = as_number(given)
    if number is None or not 0 < number <= 1:
        raise ProblemError(f"discount must be above 0 and at most 1, not {given!r}")
    return 1 if number == 1 else Fraction(as_meant(number))


def _endless(problem: Problem[Any], discount: Number) -> Ticks | None:
    if problem.endless is None:
        return None
    if (worth := as_number(problem.endless)) is None or type(problem.endless) is bool:
        raise ProblemError(
            "endless must be a finite number, which is what play that never ends is worth, "
            f"not {problem.endless!r}"
        )
    if problem.key is None:
        raise ProblemError("endless needs a key, by which to tell that play has gone round a cycle")
    if discount != 1:
        raise ProblemError(
            "endless is for a problem with no discount. With one, play that never ends is worth "
            "just its rewards, so leave endless out"
        )
    return to_ticks(worth)


def _bounds(problem: Problem[Any], margin: Margin | None) -> Bounds | None:
    """None if a function gives them."""
    if callable(problem.bound):
        return None
    if problem.bound is None:
        if declares_fast(problem) and declares_slow(problem):
            raise ProblemError(
                "with both oracles, bound must be given. Are the leaves' fast values exact? If so, "
                "give a function that is 0 at a leaf and math.inf above. If not, give "
                "bound=math.inf, or their greatest error"
            )
        return Bounds((math.inf if declares_slow(problem) else 0, math.inf), is_by_height=False)
    if as_list(problem.bound) is None and not isinstance(problem.bound, str | Mapping | Set):
        leaf, inner = (bound_in_ticks("bound", problem.bound, room) for room in (None, margin))
        return Bounds((leaf, inner), is_by_height=False)
    if len(bounds := as_list(problem.bound) or []) < 2:
        raise ProblemError(
            "bound must be a function, or the sequence B(0) ... B(depth), or one number for all "
            f"states, not {problem.bound!r}"
        )
    given = [bound_in_ticks(f"bound[{h}]", x, margin if h else None) for h, x in enumerate(bounds)]
    if callable(problem.depth):
        return Bounds(tuple(given))
    # A height counted down from the root only bounds the plies that an inner node has left.
    return Bounds((given[0], *accumulate(given[1:], max)))


def _range(name: str, given: object, margin: Margin | None = None) -> TickInterval | None:
    if given is None:
        return None
    items, may_be_open = as_list(given) or [], name == "value_range"
    ends = [
        infinity if may_be_open and isinstance(end, Real) and end == infinity else as_number(end)
        for end, infinity in zip(items, WHOLE_LINE, strict=False)
    ]
    if len(items) != 2 or ends[0] is None or ends[1] is None or ends[0] > ends[1]:
        kind = "" if may_be_open else "both finite and "
        raise ProblemError(f"{name} must be (low, high), {kind}in order, not {given!r}")
    if margin is not None and ends[0] < ends[1]:
        return -to_ticks(margin.above(-ends[0])), to_ticks(margin.above(ends[1]))
    return to_ticks(ends[0]), to_ticks(ends[1])


def _sigma(problem: Problem[Any], sample_range: TickInterval | None) -> float | None:
    """The model's σ, or None if there is no slow oracle."""
    if not declares_slow(problem):
        if problem.slow is not None or problem.slow_batch is not None:
            raise ProblemError(
                "a slow oracle needs a sigma or a sample_range. For Gaussian noise, "
                'sigma="unknown" will do'
            )
        return None
    if noise_of(problem) == "common":
        if isinstance(problem.sigma, str):
            raise ProblemError(
                f'sigma must be a finite number, a function or "unknown", not {problem.sigma!r}'
            )
        return checked_sigma(problem.sigma, sample_range)
    if sample_range is None:
        return 1.0
    if noise_of(problem) == "unknown":
        raise ProblemError(
            'sigma="unknown" is for Gaussian samples, which have no sample_range. Leave sigma '
            "out: the range is enough, and its intervals adapt to the variance"
        )
    return checked_sigma(None, sample_range)
