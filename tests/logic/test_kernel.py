"""No slip makes the kernel pass a false theorem, and each is refused in words that name it."""

import copy
import operator
import random
from fractions import Fraction

import pytest
from attrs import evolve

from twoffs_spec.logic import (
    And,
    Bool,
    Fact,
    If,
    Implies,
    Int,
    LogicError,
    Real,
    Theory,
    at,
    smaller,
)
from twoffs_spec.logic.evaluation import World
from twoffs_spec.logic.terms import as_term, term
from twoffs_spec.logic.verdicts import outcome as judged
from twoffs_spec.theory import direct_bound as race, facts_of, graph, two_fidelity as paper
from twoffs_spec.theory.two_fidelity import H, N, Sum, cost, f, i, j, n, root, samples, t, v, x


@pytest.fixture
def mine():
    return Theory("mine", paper.TWO_FIDELITY)


def outcome(fact):
    return judged(fact, frozenset(facts_of(paper.TWO_FIDELITY)))


def verdict(fact):
    return outcome(fact).verdict


def test_a_constant_cannot_be_made_a_variable(mine):
    with pytest.raises(LogicError, match="epsilon already names a symbol of tree"):
        mine.variables("epsilon", Real)
    with pytest.raises(LogicError, match=r"tree\.constants has no variable epsilon"):
        paper.constants(epsilon=x)


def test_a_variable_of_the_same_name_from_elsewhere_captures_nothing(mine):
    other = Theory("other").variables("epsilon", Real)
    with pytest.raises(LogicError, match="uses epsilon, which was not made by mine"):
        mine.theorem("all_positive", "", other >= 0, by=[paper.constants])
    with pytest.raises(LogicError, match="uses epsilon, which was not made by mine"):
        mine.theorem("smuggled", "", x >= 0, by=[paper.scaling(a=other)])


@pytest.mark.parametrize("name", ["f", "all_prices", "on_event", "Node"])
def test_a_series_or_a_condition_cannot_take_a_name_that_is_in_use(mine, name):
    with pytest.raises(LogicError, match=f"{name} already names a"):
        mine.series(name, i, 0 * x)
    with pytest.raises(LogicError, match=f"{name} already names a"):
        mine.for_all(name, [i], i >= 0)


def test_a_witness_keeps_all_its_arguments(mine):
    with pytest.raises(LogicError, match="n already names a variable of sums"):
        mine.variables("n", Real)
    below = mine.for_all("below", [i], i < n)
    assert at(below.doubts[0], n=3) is not below.doubts[0]


def test_what_cites_a_failed_theorem_is_no_theorem(mine):
    false = mine.theorem("false", "", paper.P(paper.D) * H <= H)
    by = [false, paper.general_depth]
    given = [paper.on_event, paper.unique_best, paper.regularity]
    cheap = mine.theorem("cheap", "", cost(root, t) <= H, given=given, by=by)
    further = mine.theorem("further", "", cost(root, t) <= H + 1, given=given, by=[cheap])
    assert [fact.kind for fact in (false, cheap, further)] == ["conjecture"] * 3
    assert outcome(cheap).explanation == ("It rests on what is not proved: mine.false.",)


def test_a_fact_that_no_theory_made_cannot_be_cited(mine):
    false = mine.theorem("false", "", n < 0)
    forgeries = [
        evolve(false, kind="theorem"),
        evolve(paper.nesting, then=n < 0),
        Fact("theorem", "mine.false", "", (), n < 0),
        graph.bellman,
    ]
    for forged in forgeries:
        with pytest.raises(LogicError, match=r"cites \S+, which was not made by mine"):
            mine.theorem("forged", "", n < 0, by=[forged])
    with pytest.raises(LogicError, match="only facts"):
        mine.theorem("bare", "", n < 0, by=[n < 0])


@pytest.mark.parametrize(
    ("body", "measure", "message"),
    [
        (lambda g: g(n) + 1, None, "is recursive, so it needs measure"),
        (lambda g: g(n) + 1, n, "may not end"),
        (lambda g: g(n - 1) + 1, n, "may not end"),
        (lambda g: If(n == 0, 0, g(n + 1) + 1), n, "may not end"),
        (lambda g: If(g(n) > 0, 0, 1), n, "may not end"),
        (lambda g: If(n == 0, 0, g(g(n - 1)) + 1), n, "may not end"),
        (lambda g: If(n == 0, 0, g(n - 1)), n / 2, "needs measure=a whole number"),
        (lambda g: g(n) + 1, j, "has the variable j"),
        (lambda g: g(n) + 1, 0, "may not end"),
        (n + j, None, "has the variable j"),
    ],
)
def test_a_definition_must_be_conservative(mine, body, measure, message):
    with pytest.raises(LogicError, match=message):
        mine.define("bad", "", [n], body, gives=Int, measure=measure)


def test_a_recursion_cannot_be_shown_to_end_with_a_forged_symbol(mine):
    forged = evolve(paper.D.head, implicit=(paper.Term("0", (), Int),))
    with pytest.raises(LogicError, match="uses D, which was not made"):
        mine.define("bad", "", [n], lambda g: g(n) + 1, measure=n, by=[paper.grid(k=forged())])


def test_a_condition_can_be_a_definitions_body(mine):
    calm, _ = mine.define("calm", "", [t], paper.consistent)
    assert calm(t).sort is Bool


def test_a_recursion_cannot_hide_in_a_series_or_a_condition(mine):
    for hidden in (
        lambda g: term(mine.series("inner", i, g(i)), n) + 1,
        lambda g: If(mine.for_all("inner", [i], g(i) > 0), 0, 1),
    ):
        with pytest.raises(LogicError, match="uses bad, which was not made"):
            mine.define("bad", "", [n], hidden, measure=n)
    with pytest.raises(LogicError, match="must be variables, and all different"):
        mine.define("bad", "", [n, n], n)


def test_a_recursion_may_end_by_cited_facts_if_they_are_proved(mine):
    def plies(g):
        return If(v == root, 0, g(paper.parent(v)) + 1)

    wish = mine.theorem("wish", "", n < 0)
    for by in ([], [wish]):
        with pytest.raises(LogicError, match="may not end"):
            mine.define("plies", "", [v], plies, measure=paper.depth, by=by)
    by = [paper.shape, paper.shape(v=paper.parent(v))]
    assert (
        paper.shape in mine.define("plies", "", [v], plies, measure=paper.depth, by=by)[1].rests_on
    )


def test_an_assumption_must_be_about_the_theorys_own_symbols(mine):
    top = mine.constants("top", Int)
    for formula in (n < 1000, And(top > 0, n < 1000), paper.c > 5):
        with pytest.raises(LogicError, match="about no symbol that mine declares"):
            mine.assume("small", "", formula)


def test_assumptions_that_contradict_each_other_are_named(mine):
    top = mine.constants("top", Int)
    bounded = mine.assume("bounded", "", n <= top, top < 1000)
    for name, claim in [("small", n < 1000), ("few", N(v, t) < 1000)]:
        small = mine.theorem(name, "", claim, by=[bounded, bounded(n=N(v, t))])
        assert verdict(small) == "vacuous"
        assert "cannot all be true: mine.bounded" in outcome(small).explanation[0]


def test_a_variant_cannot_restate_the_sample_count(mine):
    own = mine.functions("doubles", paper.Node, Int, Bool)
    for when in (samples(v, t), own(v, t)):
        with pytest.raises(LogicError, match="would redefine N: the theory runs has already"):
            mine.assume("twice", "", N(v, t + 1) == N(v, t) + If(when, 2, 0))
    with pytest.raises(LogicError, match="would redefine drawn: the theory two_fidelity"):
        mine.assume("twice", "", paper.drawn(v, t) >= 2, about=[paper.drawn])
    with pytest.raises(LogicError, match="N already names"):
        mine.define("N", "", [v, t], 2 * t)


def test_a_variant_cannot_be_cited_beside_the_paper():
    variant = Theory("variant", race.DIRECT_BOUND)
    formula = paper.drawn(v, t) == If(samples(v, t), 2, 0)
    with pytest.raises(LogicError, match=r"needs about=\[drawn\]"):
        variant.assume("twice", "", formula)
    twice = variant.assume("twice", "", formula, about=[paper.drawn])
    with pytest.raises(LogicError, match=r"cites two_fidelity\.only_the_race, which was not made"):
        variant.theorem("never", "", paper.Not(samples(v, t)), by=[twice, paper.only_the_race])
    with pytest.raises(LogicError, match="variant and two_fidelity both say what drawn is"):
        Theory("both", variant, paper.TWO_FIDELITY)


def test_a_theory_that_is_extended_takes_no_more(mine):
    Theory("further", mine)
    with pytest.raises(LogicError, match="mine is closed"):
        mine.theorem("late", "", n >= 0)


@pytest.mark.parametrize("place", [n, n + 1, n - 1])
def test_induction_cannot_assume_what_it_is_to_prove(mine, place):
    false = mine.theorem("false", "", Sum(f, n) > 0, induction=n, by=[smaller(n=place)])
    assert verdict(false) == "unproved"


def test_induction_needs_a_whole_measure_with_a_floor(mine):
    assert verdict(mine.theorem("no", "", n < 0, induction=-n, by=[smaller(n=n + 1)])) == "unproved"
    for measure, message in [(None, "whole number"), (n / 2, "whole number"), (j, "not in its")]:
        with pytest.raises(LogicError, match=message):
            mine.theorem("endless", "", n < 0, induction=measure, by=[smaller(n=n + 1)])


def test_a_users_recursion_and_induction(mine):
    power, equation = mine.define(
        "power", "", [n], lambda g: If(n == 0, 1, 2 * g(n - 1)), gives=Int, measure=n
    )
    big = mine.theorem("big", "", power(n) > n, induction=n, by=[equation, smaller(n=n - 1)])
    assert (verdict(big), big.rests_on) == ("proved", (equation,))


def test_a_fact_about_natural_numbers_says_nothing_of_others(mine):
    natural = mine.theorem("natural", "", n >= 0)
    assert verdict(natural) == "proved"
    assert verdict(mine.theorem("positive", "", j >= 1, by=[natural(n=j - 1)])) == "unproved"
    with pytest.raises(LogicError, match="of sort Real, where Int is needed"):
        natural(n=x)


def test_conditions_that_contradict_each_other_and_true_twins_are_told(mine):
    assert verdict(mine.theorem("empty", "", n > 5, given=[n < 0])) == "vacuous"
    given = [paper.h(v) > paper.D]
    seven = mine.theorem("seven", "", paper.V(v) == 7, given=given, by=[paper.shape])
    assert verdict(mine.theorem("again", "", paper.V(v) == 7, given=given, by=[seven])) == "vacuous"
    assert verdict(mine.theorem("twinned", "", n >= 0, twin=n > -1)) == "bad twin"


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: (1 + 1e-15) * x, "the float 1.000000000000001 may have been rounded"),
        (lambda: 0 <= x <= 1, "Python cannot decide x >= 0"),
        (lambda: x == 1 or x == 2, "Python cannot decide x == 1"),
        (lambda: max(x, 1), "Python cannot decide"),
        (lambda: Implies(paper.V == 0, x > 0), "Python made a condition False"),
        (lambda: x + (x > 0), "of sort Bool"),
        (lambda: v < root, "needs numbers"),
        (lambda: And(x), "of sort Real, where Bool is needed"),
        (lambda: N(t, v), r"N takes \(Node, Int\), not \(Int, Node\)"),
        (lambda: x + paper.V, "V is a function"),
        (lambda: And(paper.Term("true)) (assert false", (), Bool)), "and not by hand"),
        (lambda: n + evolve(as_term(Fraction(1, 2)), sort=Int), "and not by hand"),
        (lambda: n == copy.copy(n), "and not by hand"),
        (lambda: -paper.Term("+", (x, x), Int), "and not by hand"),
        (lambda: bool(paper.nesting), "ask if its kind"),
    ],
)
def test_what_python_would_misread_is_refused(write, message):
    with pytest.raises(LogicError, match=message):
        write()


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (2 * (n / 2) == n, "proved"),
        (x * Fraction(-1, 3) * -3 == x, "proved"),
        (x * (1 + Fraction(1, 10**40)) == x, "unproved"),
        (x * (1 / x) == 1, "unproved"),
        (n - j >= 0, "unproved"),
    ],
    ids=str,
)
def test_arithmetic_is_exact(mine, claim, expected):
    assert verdict(mine.theorem("sum", "", claim)) == expected


def test_the_solver_and_exact_evaluation_agree_on_random_terms(mine):
    rng, world = random.Random(0), World({}, {})
    operations = [operator.add, operator.sub, operator.mul, paper.lesser, lambda a, b: -a / 3 + b]

    def number(depth):
        if depth == 0:
            return rng.choice([n, x, as_term(rng.randint(-3, 3)), as_term(Fraction(-2, 7))])
        return rng.choice(operations)(number(depth - 1), number(depth - 1))

    for count in range(30):
        whole, values = number(3), {n: rng.randint(0, 4), x: Fraction(rng.randint(-9, 9), 4)}
        given, error = [variable == value for variable, value in values.items()], count % 2
        claim = whole == world.value(whole, values) + error
        kind = mine.theorem(f"claim{count}", "", claim, given=given).kind
        assert kind == ("conjecture" if error else "theorem")


def test_a_failed_proof_gives_values_and_the_facts_that_did_not_apply(mine):
    by = [paper.nesting(s=paper.HIGH, t0=t + 1)]
    failed = mine.theorem("widens", "", paper.U(v) <= paper.U(v, t + 1), N(v, t) >= 0, by=by)
    told = "\n".join(outcome(failed).explanation)
    assert "U(v, t + 1) = " in told
    assert "validity.nesting(s=HIGH, t0=t + 1) did not apply: it needs t + 1 <= t, but t = " in told
    assert "No cited fact mentions N(v, t)." in told


@pytest.mark.parametrize(
    "text",
    [
        "Implies(child(u, root), at(width(u), t=t + 1) <= U(u, 0) - L(u, t))",
        "x - (y - a) * -x / (2 * y) != lesser(x, signed(s, y))",
        "And(unique_best, at(within_factor, a=2), called(selected, t))",
    ],
)
def test_a_term_prints_as_it_was_typed(text):
    assert str(eval(text, dict(vars(paper)))) == text


def test_a_proof_that_is_out_of_reach_is_unknown(mine, monkeypatch):
    monkeypatch.setattr("twoffs_spec.logic.smt.EFFORT", 1)
    assert verdict(mine.theorem("square", "", x * x + 1 >= 2 * x)) == "unknown"
