"""Reads a problem outside any search: its true values, its fast values and its whole tree."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from twoffs.common.loops import awaited, call
from twoffs.core.exact import Number, as_number, from_ticks, to_ticks
from twoffs.core.model import Model, Site
from twoffs.core.queries import answers_in_batch, checked_answers, settled
from twoffs.errors import OracleError, ProblemError, place
from twoffs.problems.limits import require_whole_tree
from twoffs.problems.problem import Problem

Truth: TypeAlias = Callable[[Any], Number]
"""Gives a state's true value."""


def true_value(truth: Truth, site: Site) -> Number:
    """V*(v), checked."""
    try:
        given = truth(site.state)
    except Exception as error:
        raise ProblemError(
            f"the true value of {place(site.names)} raised {type(error).__name__}: {error}"
        ) from error
    value = as_number(given)
    if value is None:
        raise ProblemError(f"the true value of {place(site.names)} is {given!r}, not a number")
    return value


def true_worth(truth: Truth, site: Site) -> Number:
    """What the move to a site is truly worth, with its reward and its discount."""
    value = true_value(truth, site)
    return value if site.gain is None else from_ticks(site.gain.worth(to_ticks(value)))


def require_unrollable(graph: Model, job: str) -> None:
    """Refuse a graph that has a cycle or too many paths, after listing each state once at most."""
    nodes, sizes = 1, dict[Site, int]()
    line = {graph.root: (0, iter(graph.children(graph.root)))}
    while line:
        site, (before, moves) = next(reversed(line.items()))
        if (move := next(moves, None)) is None:
            sizes[site] = nodes - before
            line.popitem()
        elif (home := move.identity) in line:
            raise ProblemError(
                f"{job} needs a finite tree, but play can return to {place(home.names)}"
            )
        else:
            if home not in sizes and home.player != "leaf":
                line[home] = nodes, iter(graph.children(home))
            nodes += sizes.get(home, 1)
            require_whole_tree(nodes, job)


def whole_tree(model: Model, job: str) -> list[tuple[Site, tuple[Site, ...]]]:
    """Every site with its children, parents first, unless the tree is too large for `job`."""
    require_whole_tree(model.size or 0, job)
    sites, order = [model.root], []
    for site in sites:
        children = () if site.player == "leaf" else model.children(site)
        order.append((site, children))
        sites += children
        require_whole_tree(len(sites), job)
    return order


def fast_value(problem: Problem[Any], model: Model, site: Site) -> Number:
    """One node's fast value, checked, for Max."""
    return fast_values(problem, model, [site])[0]


def fast_values(problem: Problem[Any], model: Model, sites: Sequence[Site]) -> Sequence[Number]:
    """The same for several nodes."""
    if problem.fast_batch is None:
        answers = [settled(_asked(problem.fast, site.state, site)) for site in sites]
    else:
        returned = _asked(problem.fast_batch, [site.state for site in sites], sites[0])
        answers = answers_in_batch("fast", sites[0], returned, len(sites))
    values = checked_answers("fast", sites, answers, model)
    return [site.sign * value for site, value in zip(sites, values, strict=True)]


def _asked(oracle: Any, argument: object, site: Site) -> Any:
    try:
        return awaited(call(oracle, argument))
    except Exception as error:
        raise OracleError.raised("fast", site.names, error) from error
