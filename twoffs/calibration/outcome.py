"""A `Calibration`: what was learnt, what it promises, and how a search is set up under it."""

from functools import cache
from typing import Any, cast

from attrs import evolve, field, frozen

from twoffs.calibration.envelope import Enveloped, Level
from twoffs.calibration.guided import Guidance, begin_guided
from twoffs.calibration.likeness import Trait
from twoffs.common import display
from twoffs.core.rules import Rules
from twoffs.core.search import Search
from twoffs.core.step import Method
from twoffs.errors import SettingsError
from twoffs.methods import method_named
from twoffs.running.settings import CALIBRATED, Guiding, Settings

_FIXED = ("epsilon", "delta")
_ROUNDS = ("batch", "parallel")
_UNTESTED = {"radius": None, "allocation": None, "alpha": None, "alpha_power": 2}


@frozen
class Tried:
    """One scale: how many of the test's problems got a wrong action, and their mean cost."""

    scale: float
    wrong: int
    cost: float


@cache
def _version() -> str:
    from importlib import metadata  # It is slow to import.

    return next((found.version for found in metadata.distributions(name="twoffs")), "unknown")


def _sheet(found: "Calibration") -> display.Sheet:
    fields = [
        ("scale", f"{found.scale}", "the envelope's half-width, in spreads"),
        ("epsilon", f"{found.epsilon:g}", "an action that loses more is wrong"),
        ("error", f"{found.error:g}", "the share of problems that may get a wrong action"),
        ("delta", f"{found.delta:g}", "the probability that the test was misled"),
        ("method", repr(found.method), ""),
        ("fitted", str(found.fitted), "problems gave the envelope"),
        ("tested", str(found.tested), f"others tested it, and {found.allowed} could be wrong"),
        ("cost", f"{found.cost:.1f}", "the mean on those"),
        ("honest_cost", f"{found.honest_cost:.1f}", "the same under the declared bounds"),
    ]
    return display.Sheet("Calibration", fields, found.table(), found.summary.splitlines())


@frozen(kw_only=True)
class Calibration(Guiding):
    """What `calibrate` found. Give it to `solve` as `calibration`.

    epsilon, error, delta, method, batch, parallel: as they were given.
    scale: the cheapest that passed the test. If none did, it is None, and searches are honest.
    fitted, tested: how many problems gave the envelope, and how many others tested it.
    allowed: the most wrong actions with which a scale passes.
    honest_cost: the mean cost on the tested problems, under their declared bounds.
    tried: the `scale`, the count of `wrong` actions and the mean `cost`, down to the first failure.
    envelope: the errors' `offset`, `spread` and `skew`, by `player` and `height` or else `ply`.
    traits: what the problems were like, to notice one that plainly is not.
    version: that of twoffs. The test was of its search, and another's may ask in another order.
    """

    epsilon: float
    error: float
    delta: float
    method: str | Method
    batch: int
    parallel: int
    scale: float | None
    fitted: int
    tested: int
    allowed: int
    honest_cost: float
    tried: tuple[Tried, ...]
    envelope: tuple[Level, ...]
    traits: tuple[Trait, ...]
    version: str = field(factory=_version)

    __repr__ = display.as_text(_sheet)
    _repr_html_ = display.as_html(_sheet)

    @property
    def cost(self) -> float:
        """The mean cost of a search under it, on the tested problems."""
        return next((u.cost for u in self.tried if u.scale == self.scale), self.honest_cost)

    @property
    def promise(self) -> str:
        """What it says of the searches under it, and what it does not."""
        if self.scale is None:
            return "no scale passed the test, so the honest search is used"
        loses = f"loses more than {self.epsilon:g}" if self.epsilon else "is not the best"
        return (
            f"with probability at least {1 - self.delta:.12g} over the calibration's problems, at "
            f"most {100 * self.error:.12g}% of problems that are drawn like them get an action "
            f"that {loses}. That promises nothing of one given problem, nor of problems from "
            "elsewhere"
        )

    @property
    def summary(self) -> str:
        """The errors that were seen and the saving, and then the promise."""
        promise = f"{self.promise[0].upper()}{self.promise[1:]}.".replace(". ", ".\n")
        if self.scale is None:
            return promise
        wrong = next(row.wrong for row in self.tried if row.scale == self.scale)
        saving = "It saves nothing over the honest search."
        if self.cost < self.honest_cost:
            saving = f"It costs {self.cost / self.honest_cost:.2g} times the honest search."
        seen = f"At scale {self.scale:g}, {wrong} of {self.tested} actions were wrong."
        return f"{seen} {saving}\n{promise}"

    def table(self) -> list[tuple[str, str, str, str]]:
        """`tried` as text, after a row of headings."""
        return [("scale", "wrong", "cost", "test")] + [
            (f"{row.scale:g}", str(row.wrong), f"{row.cost:,.1f}", self._verdict(row))
            for row in self.tried
        ]

    def _verdict(self, row: Tried) -> str:
        if row.scale == self.scale:
            return "chosen"
        return "passed" if row.wrong <= self.allowed else "failed"

    def settled(self, settings: Settings) -> Settings:
        method = method_named(self.method)
        given: dict[str, Any] = dict(settings)
        chosen = method_named(given.get("method", method))
        if chosen.name.removesuffix(CALIBRATED) != method.name:
            raise _conflict("method", chosen.name, method.name)
        for name in _FIXED:
            if given.setdefault(name, getattr(self, name)) != getattr(self, name):
                raise _conflict(name, given[name], getattr(self, name))
        for name, default in _UNTESTED.items():
            if given.get(name, default) is not default and given[name] != default:
                raise SettingsError(
                    f"a calibration is tested with the default {name}; leave it out"
                )
        given = {name: getattr(self, name) for name in _ROUNDS} | given
        if self.scale is None:
            return cast(Settings, given | {"method": method, "calibration": None})
        return cast(Settings, given | {"method": evolve(method, name=method.name + CALIBRATED)})

    def begin(self, rules: Rules, method: Method) -> Search:
        assert self.scale is not None
        doubts = [
            f"it was tested with {name}={getattr(self, name)}, and this search has "
            f"{name}={getattr(rules, name)}, which asks in another order"
            for name in _ROUNDS
            if getattr(rules, name) != getattr(self, name)
            and (name != "batch" or rules.model.sigma)
        ]
        if self.version != _version():
            doubts.append(f"it was tested with twoffs {self.version}, and this is {_version()}")
        mirror = Enveloped(rules.model, self.envelope, self.scale)
        return begin_guided(rules, method, Guidance(mirror, self.promise, self.traits, doubts))


def _conflict(name: str, given: object, own: object) -> SettingsError:
    return SettingsError(
        f"the calibration is for {name} = {own}, not {given}; leave {name} out, or calibrate anew"
    )
