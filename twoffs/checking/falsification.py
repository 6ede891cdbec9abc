"""The search for counterexamples to lemmas. It needs the extra `verify`.

Hypothesis draws scenarios, and each is searched and audited with all the lemmas that still stand.
Once one fails, Hypothesis shrinks that scenario, and the others start again with the same seed. So
what is found for a lemma does not depend on which others were given with it. A lemma
that those runs never check is then tried with the other methods, and on the wider model.
"""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

from attrs import define, frozen

from twoffs.checking.auditing import own_lemma, with_builtin_lemmas
from twoffs.checking.hunting import Hunt
from twoffs.checking.trials import Counterexample, Tally, Trial
from twoffs.core.checks import whole_number
from twoffs.core.step import Method
from twoffs.errors import MissingExtraError, SettingsError
from twoffs.methods import METHODS, method_named
from twoffs_spec import Lemma
from twoffs_spec.logic import Fact

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from twoffs.checking.strategies import Scenario

EXAMPLES = 2000
DEPTH = 6

_SHALLOW = 4
"""The depth of the first quarter of the runs, whose counterexamples shrink best."""

_NODES = 80
_PROBES = 50
"""How many runs decide whether a further scope gives a lemma anything to check."""


def falsify(
    lemmas: Lemma | Fact | Iterable[Lemma | Fact],
    *,
    examples: int = EXAMPLES,
    seed: int = 0,
    scenarios: "SearchStrategy[Scenario] | None" = None,
    progress: Callable[[str], object] | None = None,
    depth: int | None = None,
    method: str | Method | None = None,
    wider: bool | None = None,
    found: Callable[[Counterexample], object] | None = None,
) -> tuple[Trial, ...]:
    """Look for a small counterexample to each lemma. Ctrl-C returns what has been found so far.

    examples: how many runs a lemma must survive.
    seed: decides which runs are tried.
    scenarios: where they come from, in place of `depth`, `method` and `wider`.
    progress: is told in words, after each run, how far the search has got.
    depth: the most plies of a tree. The default is 6.
    method, wider: what searches the trees, and whether they go beyond the paper's model. The
        default is 2FFS on the paper's model, and then the first other choice that checks a lemma.
    found: is given each counterexample at once, and again when it has been shrunk.
    """
    given = tuple(map(own_lemma, lemmas if isinstance(lemmas, Iterable) else (lemmas,)))
    with_builtin_lemmas(given)  # Refuses what an audit would, so a counterexample can be replayed.
    examples = whole_number("examples", examples, least=1)
    seed = whole_number("seed", seed, least=0)
    if scenarios is not None and (depth, method, wider) != (None, None, None):
        raise SettingsError("give either scenarios, or depth, method and wider")
    depth = whole_number("depth", DEPTH if depth is None else depth, least=1)
    with _scratch_storage():
        first, *further = (
            _scopes(depth, method, wider)
            if scenarios is None
            else [_Scope("the given scenarios", scenarios)]
        )
        campaign = _Campaign(seed, progress, found, {own: Tally(own, first.text) for own in given})
        with suppress(KeyboardInterrupt):
            campaign.try_out(given, first, examples)
            for scope in further:
                campaign.widen(scope, examples)
    return tuple(tally.trial() for tally in campaign.tallies.values())


@frozen
class _Scope:
    """Some scenarios, what they are in words, and any shallower ones to try before them."""

    text: str
    scenarios: "SearchStrategy[Scenario]"
    shallow: "SearchStrategy[Scenario] | None" = None


def _scopes(depth: int, method: str | Method | None, wider: bool | None) -> Iterator[_Scope]:
    """Each scope that the caller's choices leave open, in the order in which they are tried."""
    from twoffs.checking import strategies

    methods = [known.name for known in METHODS] if method is None else [method]
    for chosen, is_wider in product(methods, (False, True) if wider is None else (wider,)):
        model = "the wider model" if is_wider else "the paper's model"
        text = f"{method_named(chosen).name} on trees of {model}, of depth up to {depth}"
        text += f" and up to {_NODES} nodes"
        if is_wider or chosen != "2ffs":
            text += f", to a cost of {strategies.MOST_COST}"
        up_to = partial(strategies.scenarios, max_nodes=_NODES, method=chosen, wider=is_wider)
        shallow = up_to(max_depth=_SHALLOW) if depth > _SHALLOW else None
        yield _Scope(text, up_to(max_depth=depth), shallow)


@define
class _Campaign:
    """Keeps the latest tally of each lemma, so that Ctrl-C loses nothing."""

    seed: int
    progress: Callable[[str], object] | None
    found: Callable[[Counterexample], object] | None
    tallies: dict[Lemma, Tally]

    def try_out(self, lemmas: Sequence[Lemma], scope: _Scope, examples: int) -> None:
        """Try these lemmas afresh, until each has failed or survived."""
        while lemmas:
            tallies = [Tally(own, scope.text) for own in lemmas]
            self.tallies |= zip(lemmas, tallies, strict=True)
            hunt = Hunt(tallies, examples, self.progress, self.found)
            if scope.shallow is not None and examples >= 4:
                hunt.through(scope.shallow, self.seed, examples // 4)
            if hunt.quarry is None:
                hunt.through(scope.scenarios, self.seed, examples - tallies[0].examples)
            for tally in tallies:
                tally.is_finished = hunt.quarry is None
            lemmas = [t.lemma for t in tallies if not (t.is_finished or t.counterexample)]

    def widen(self, scope: _Scope, examples: int) -> None:
        """Move each vacuous lemma to this scope, if a few of its runs check it."""
        vacuous = {own: t for own, t in self.tallies.items() if t.trial().verdict == "vacuous"}
        self.try_out(list(vacuous), scope, min(examples, _PROBES))
        verdicts = {own: self.tallies[own].trial().verdict for own in vacuous}
        self.tallies |= {own: vacuous[own] for own in vacuous if verdicts[own] == "vacuous"}
        if examples > _PROBES:
            self.try_out([own for own in vacuous if verdicts[own] == "survived"], scope, examples)


@contextmanager
def _scratch_storage() -> Iterator[None]:
    """Hypothesis keeps caches in `./.hypothesis`. Give it a folder that is removed afterwards."""
    try:
        from hypothesis.configuration import set_hypothesis_home_dir, storage_directory
    except ImportError as error:
        raise MissingExtraError.of("verify", "falsify") from error
    usual: Any = storage_directory()
    with tempfile.TemporaryDirectory(prefix="twoffs-") as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(getattr(usual, "path", usual))  # Older versions give a Path.
