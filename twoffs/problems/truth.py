"""True values and the whole tree, which only the audit and the complexity code may see."""

from collections.abc import Callable
from typing import Any, Protocol

from twoffs.core.exact import Number, as_number, from_ticks, to_ticks
from twoffs.core.model import Model, Site
from twoffs.errors import ProblemError, place
from twoffs.problems.limits import require_whole_tree


class _Located(Protocol):
    @property
    def state(self) -> Any: ...
    @property
    def names(self) -> tuple[str, ...]: ...


def true_value(truth: Callable[[Any], Number], site: _Located) -> Number:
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


def true_worth(truth: Callable[[Any], Number], site: Site) -> Number:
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
