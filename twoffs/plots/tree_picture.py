"""The picture of an instance or of a search."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

from twoffs.calibration.outcome import Calibration
from twoffs.core.checks import whole_number
from twoffs.core.exact import Number
from twoffs.core.model import Model, Site
from twoffs.core.rules import Rules
from twoffs.core.search import Search
from twoffs.errors import LimitError, ProblemError
from twoffs.files.text import PathLike
from twoffs.hardness.curves import Curves
from twoffs.hardness.cuts import CutNode, plan_at
from twoffs.hardness.outline import outline_of
from twoffs.hardness.prices import Prices
from twoffs.hardness.summary import paper_rules
from twoffs.plots.calibration import calibration_figure
from twoffs.plots.canvas import require_drawable, save_figure
from twoffs.plots.curves import curves_figure
from twoffs.plots.tree_panels import paint
from twoffs.plots.tree_rows import Subject, move_label, rows_of
from twoffs.problems.declarations import model_of
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, Problem, as_instance, has_fast
from twoffs.problems.truth import Truth, fast_value
from twoffs.running.results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 1000


def draw(
    subject: Result | Search | Instance[Any] | Problem[Any] | Tree | Curves | Calibration,
    path: PathLike | None = None,
    *,
    truth: Truth | None = None,
    cut: Iterable[CutNode] | None = None,
    rows: int = 60,
    overwrite: bool = False,
) -> "Figure":
    """Draw a tree with its intervals, the nodes sampled and expanded, and the optimal cut.

    subject: a search at any stage, or an instance, whose fast oracle is asked about each row.
        `Curves` and a `Calibration` have pictures of their own, and take only a path.
    path: a .png, .pdf or .svg file to save the picture in.
    truth: the true values, which a search does not have. An instance brings its own.
    cut: a `Complexity.cut`. By default it is the cut under the search's settings, or an instance's
        under the default ones, and is left out where the complexity is not defined.
    rows: the most nodes to show. The cheapest subtrees of a larger tree are folded. On a graph
        each node is unfolded once, and other moves to it are marked as links.
    """
    if whole_number("rows", rows, least=2) > MOST_ROWS:
        raise LimitError(f"a picture has at most {MOST_ROWS:,} rows, not {rows:,}")
    if path is not None:
        require_drawable(path, overwrite=overwrite)
    if isinstance(subject, Curves):
        figure = curves_figure(subject)
    elif isinstance(subject, Calibration):
        figure = calibration_figure(subject)
    else:
        figure = _tree_figure(subject, truth, cut, rows)
    if path is not None:
        save_figure(figure, path, overwrite=overwrite)
    return figure


def _tree_figure(
    subject: object, truth: Truth | None, cut: Iterable[CutNode] | None, rows: int
) -> "Figure":
    if isinstance(subject, Result | Search):
        search = subject.search if isinstance(subject, Result) else subject
        rules, explored, fast, title = search.position.rules, search.root, None, _outcome(search)
        model = rules.model
    else:
        instance = as_instance(subject)
        rules, explored, truth = paper_rules(instance), None, truth or instance.truth
        model = rules.model if instance.problem.key is None else model_of(instance.problem)
        fast, title = _fast_oracle(instance.problem, model), "The tree before a search"
    if cut is None:
        cut = () if model.has_keys else _cut_under(rules, truth)
    nodes = {node.path: node for node in cut if len(node.path) < rows}
    if nodes:
        hardness = sum(1 + node.cost for path, node in nodes.items() if len(path) == 1)
        title += f". The optimal cut costs H = {hardness:,.10g}"
    shown = rows_of(Subject(model, truth, explored, fast, nodes), rows)
    return paint(shown, title + ".", is_search=explored is not None)


def _cut_under(rules: Rules, truth: Truth | None) -> Iterable[CutNode]:
    """The optimal cut, or nothing if the tree has none or is too large to have it computed."""
    try:
        outline = outline_of(rules.model, truth)
    except (ProblemError, LimitError):
        return ()
    return plan_at(outline, Prices(rules), rules.share).cut()


def _fast_oracle(problem: Problem[Any], model: Model) -> Callable[[Site], Number] | None:
    return partial(fast_value, problem, model) if has_fast(problem) else None


def _outcome(search: Search) -> str:
    cost = f"at a cost of {search.cost:,.10g}"
    if search.status == "certified":
        action = next(node.site for node in search.root.children if node.name == search.action)
        return f"{search.method.name} certified action {move_label(action)} {cost}"
    return f"{search.method.name} has no certificate ({search.status}) {cost}"
