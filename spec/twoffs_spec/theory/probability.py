"""The union bound, for countably many streams of samples. ω is an outcome, and e an event."""

from twoffs_spec.theory.sums import *

PROBABILITY = Theory("probability", SUMS)

Outcome, Event = PROBABILITY.sorts("Outcome Event")
omega, e = PROBABILITY.variables("omega", Outcome), PROBABILITY.variables("e", Event)

delta = PROBABILITY.constants("delta", Real)
Pr, happens = (
    PROBABILITY.functions("Pr", Event, Real),
    PROBABILITY.functions("happens", Event, Outcome, Bool),
)
Miss = PROBABILITY.functions("Miss", Int, Event)
mass, mean_mass = (
    PROBABILITY.functions("mass", Outcome, Int, Real),
    PROBABILITY.functions("mean_mass", Int, Real),
)
masses = PROBABILITY.series("masses", j, mass(omega, j))

good = PROBABILITY.for_all("good", [j], Not(happens(Miss(j), omega)))
"""𝓔_δ: no stream ever misses."""
risks, mean_masses = (
    PROBABILITY.series("risks", j, Pr(Miss(j))),
    PROBABILITY.series("mean_masses", j, mean_mass(j)),
)
always_within = PROBABILITY.for_all("always_within", [omega], Sum(masses, n) <= delta)
small_risks = PROBABILITY.for_all("small_risks", [n], Sum(risks, n) <= delta)
needs_a_miss = PROBABILITY.for_all(
    "needs_a_miss", [omega], Implies(happens(e, omega), Not(good.holds))
)

allocation = PROBABILITY.assume(
    "allocation", "The streams' masses sum to at most δ.", Sum(masses, n) <= delta
)

coverage = PROBABILITY.assume(
    "coverage",
    "A stream whose mass is fixed before its first sample misses with at most that probability.",
    Pr(Miss(j)) <= mean_mass(j),
)

expectation = PROBABILITY.assume(
    "expectation",
    "If a finite sum is at most δ on every outcome, so is the sum of its terms' expectations.",
    Sum(mean_masses, n) <= delta,
    given=[always_within.holds],
)

union_bound = PROBABILITY.assume(
    "union_bound",
    "An event that needs one of countably many others is no likelier than their sum.",
    Pr(e) <= delta,
    given=[needs_a_miss.holds, small_risks.holds],
)

total_risk = PROBABILITY.theorem(
    "total_risk",
    "The chances that the first n streams miss sum to at most δ.",
    Sum(risks, n) <= delta,
    twin=Sum(risks, n) <= delta / 2,
    by=[
        [expectation, allocation(omega=always_within.doubts[0])],
        termwise(risks, "≤", mean_masses, n, lambda j: coverage(j=j)),
    ],
)

rare = PROBABILITY.theorem(
    "rare",
    "An event that cannot happen on 𝓔_δ has probability at most δ.",
    Pr(e) <= delta,
    given=[needs_a_miss.holds],
    twin=Pr(e) < delta,
    by=[union_bound, total_risk(n=small_risks.doubts[0])],
)

PROBABILITY.close()
