"""`overheads` on SymPy symbols, and `prove`."""

import itertools
import math
import random
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
import z3

import twoffs
from twoffs_spec import prove

PRE, GAP, A, X, Y = sympy.symbols("pre gap a x y")


@pytest.mark.parametrize(
    "settings",
    [
        lambda a: {},
        lambda a: {"alpha_power": a},
        lambda a: {"alpha": iter([1, 1.5, a, 2 * a, 3 * a])},
        lambda a: {"alpha": lambda h: a + h},
    ],
)
def test_the_formulas_take_the_values_that_numbers_give(settings):
    formulas = twoffs.overheads(PRE, GAP, 4, **settings(A))
    for pre, gap, a in [(1, 1, 2), (2, 3, 2), (40, 2, 3)]:
        values = [float(formula.subs({PRE: pre, GAP: gap, A: a})) for formula in formulas]
        assert tuple(values) == twoffs.overheads(pre, gap, 4, **settings(a))


def test_symbols_mix_with_numbers():
    assert twoffs.overheads(4 / 3, GAP, 0) == (4 * GAP / 3,)
    assert twoffs.overheads(2, 3, 1, alpha=[1, A])[1].subs(A, 4) == 30
    assert twoffs.overheads(math.inf, GAP, 1) == (sympy.oo, sympy.oo)


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        ((PRE, 0.5, 2), {}, "lambda_gap must be"),
        ((sympy.Symbol("n", negative=True), 1, 2), {}, "lambda_pre must be 1 or more"),
        ((PRE > 1, 1, 2), {}, "lambda_pre must be 1 or more"),
        ((PRE, GAP, A), {}, "depth must be a whole number"),
        ((PRE, GAP, 2), {"alpha": [1, A]}, "a budget for each height"),
        ((PRE, GAP, 1), {"alpha": [A, A - 1]}, "must not decrease"),
        ((PRE, GAP, 1), {"alpha": lambda h: 1 / h}, "alpha raised ZeroDivisionError"),
    ],
)
def test_bad_constants_are_refused_beside_symbols(arguments, settings, message):
    with pytest.raises(twoffs.SettingsError, match=message):
        twoffs.overheads(*arguments, **settings)


def test_each_verdict():
    assert prove(X**2 + Y**2 >= 2 * X * Y)
    assert str(prove(X**2 > 0)) == "refuted by x = 0"
    assert str(prove(X > 5, given=[X > 1, X < 0])) == "vacuous: no values meet the hypotheses"
    assert prove(X**2 < 2, given=[X > 0, X**2 <= 2]).counterexample == {"x": math.sqrt(2)}
    assert prove(z3.Int("n") >= 1, given=z3.Int("n") > 0)


def test_a_claim_that_is_out_of_reach_is_not_proved(monkeypatch):
    monkeypatch.setattr("twoffs_spec.prover.EFFORT", 1)
    proof = prove(X**2 + Y**2 >= 2 * X * Y)
    assert (proof.verdict, bool(proof)) == ("unknown", False)


def test_a_symbol_brings_its_assumptions():
    whole, real = sympy.Symbol("n", integer=True), sympy.Symbol("n", positive=True)
    assert prove(whole**2 >= whole)
    assert 0 < prove(real**2 >= real).counterexample["n"] < 1


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ((1 + 1e-15) * X <= X, "refuted"),
        (sympy.Float("1.000000000000000000000001", 30) * X <= X, "refuted"),
        (0.1 * X + 0.2 * X <= 0.3 * X, "refuted"),
        (5e-324 * X <= 0, "refuted"),
        (0.1 * X < X / 9, "proved"),
        (0.25 * X <= X / 4, "proved"),
        (0.1 * X <= X / 10, "unknown"),
        (0.1 * X > X / 10, "unknown"),
        ((1 / 3) * X < X / 3, "unknown"),
        (1e23 * X < 10**23 * X, "unknown"),
    ],
)
def test_a_verdict_holds_however_a_float_is_read(claim, verdict):
    assert prove(claim, given=[X > 0]).verdict == verdict


def test_an_unclear_float_is_named():
    assert "proved if 0.1 means 1/10, but refuted" in str(prove(X >= 0.1, given=10 * X >= 1))


def test_neighbouring_floats_are_told_apart():
    rng = random.Random(0)
    for _ in range(20):
        low = rng.uniform(1, 2) * 10.0 ** rng.randint(-30, 30)
        high = math.nextafter(low, math.inf)
        assert prove(low >= X, given=high >= X).verdict == "refuted"
        assert prove(high > X, given=low >= X).verdict == "proved"


def test_formulas_round_no_constant():
    tiny = sympy.Rational(1, 10**20)
    assert twoffs.overheads(1 + tiny, GAP, 0) == ((1 + tiny) * GAP,)
    assert twoffs.overheads(1.1 * PRE, 1.1 * GAP, 0) == (121 * PRE * GAP / 100,)
    assert twoffs.overheads(sympy.Float(1 + tiny, 40), GAP, 0)[0].subs(GAP, 1) > 1


def test_a_guarded_division_excludes_nothing():
    assert not prove(sympy.Ne(X, 0), given=sympy.Implies(X > 0, 1 / X > Y))
    assert prove(sympy.Or(sympy.Eq(X, 0), 1 / X**2 > 0))
    assert not prove(sympy.Implies(1 / X > 0, X > 0))


def test_a_claim_that_sympy_has_already_decided_warns():
    with pytest.warns(UserWarning, match="write sympy.Eq"):
        prove(sympy.Implies(X == Y, X > Y))


def test_a_counterexample_gives_every_symbol_a_value():
    assert prove(sympy.And(X > 0, sympy.Or(Y > 0, X < 1))).counterexample.keys() == {"x", "y"}


def test_a_claim_that_divides_by_zero_is_false_there():
    assert prove(1 / X**2 >= 0).counterexample == {"x": 0}
    assert prove(X > 0, given=1 / X >= 1)


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        (X == Y, "write sympy.Eq"),
        (X + 1, "must be a condition"),
        ("x > 0", "must be a condition"),
        (sympy.And(X, Y > 0), "mixes numbers with conditions"),
        (sympy.Equivalent(X, Y), "mixes numbers with conditions"),
        (sympy.Equivalent(X, Y > 0), "mixes numbers with conditions"),
        (sympy.Eq(X > 0, Y, evaluate=False), "mixes numbers with conditions"),
        (sympy.IndexedBase("a")[X] > 0, r"cannot contain a\[x\]"),
        (sympy.Xor(X > 0, Y > 0), "cannot contain"),
        (sympy.Float("1e2000") * X > 0, "too large or too small"),
        (X**10**9 > 0, "an exponent may be at most 10,000"),
        (sympy.Eq(sympy.Symbol("i", imaginary=True), X), "i is assumed not to be real"),
        (sympy.log(X) < X, r"cannot contain log\(x\)"),
        (sympy.oo > X, "cannot contain oo"),
        (sympy.Symbol("x", positive=True) > X, "both named x"),
        (sympy.Symbol("n", even=True) > X, "only a sign"),
    ],
)
def test_what_cannot_be_read_is_named(claim, message):
    with pytest.raises((TypeError, ValueError), match=f"^the claim: .*{message}"):
        prove(claim)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([X > 1, X == Y], r"^given\[1\]: .*write sympy.Eq"),
        ([X > 1, Y > 1, sympy.exp(X) > 1], r"^given\[2\]: it cannot contain exp"),
        ("x > 1", "^given: .*not the str 'x > 1'"),
        ("", "^given: .*not the str ''"),
        ({X > 1: False}, "^given: .*not the dict"),
        (None, "^given: .*None"),
        (z3.Int("x") > 1, "x names both a symbol of sort Int and one of sort Real"),
    ],
)
def test_a_bad_hypothesis_is_named_with_its_place(given, message):
    with pytest.raises((TypeError, ValueError), match=message):
        prove(X > 0, given)


def test_two_z3_constants_of_one_name_are_refused():
    with pytest.raises(ValueError, match="n names both"):
        prove(z3.Int("n") > 0, given=z3.Real("n") > 0)


def test_a_claim_that_is_nested_too_deeply_says_so():
    term = X
    for _ in range(sys.getrecursionlimit()):
        term = sympy.Abs(term, evaluate=False)
    with pytest.raises(ValueError, match="nested too deeply"):
        prove(sympy.Ge(term, 0, evaluate=False))


def test_z3_formulas_of_any_context_mix_with_sympy():
    assert prove(X > 0, given=z3.Real("x", z3.Context()) > 1)
    assert prove(sympy.Eq(X > 0, 2 * X > 0))


def test_verdicts_agree_with_trying_every_value():
    rng, names = random.Random(0), sympy.symbols("i j", integer=True)
    operations = [sympy.Add, sympy.Mul, sympy.Max, sympy.Min, lambda a, b: abs(a - b) / 2]
    relations = [sympy.Le, sympy.Lt, sympy.Ge, sympy.Gt, sympy.Eq, sympy.Ne]

    def term(depth):
        if depth == 0:
            return rng.choice([*names, sympy.Integer(rng.randint(-2, 2))])
        return rng.choice(operations)(term(depth - 1), term(depth - 1))

    def holds(claim, values):
        return bool(claim.subs(dict(zip(names, values, strict=True))))

    verdicts = set()
    for _ in range(40):
        sides = [rng.choice(relations)(term(2), term(1)) for _ in range(2)]
        claim = rng.choice([sympy.Or, sympy.Implies, sympy.Equivalent])(*sides)
        proof = prove(claim, given=[abs(name) <= 1 for name in names])
        everywhere = all(holds(claim, at) for at in itertools.product((-1, 0, 1), repeat=2))
        assert proof.verdict == ("proved" if everywhere else "refuted")
        assert proof or not holds(claim, [Fraction(proof.counterexample[n]) for n in "ij"])
        verdicts.add(proof.verdict)
    assert verdicts == {"proved", "refuted"}


def test_the_extra_is_needed_only_for_a_proof():
    program = (
        "import sys; sys.modules.update(z3=None, sympy=None); import twoffs, twoffs_spec; "
        "print(twoffs.overheads(2, 3, 1)); twoffs_spec.prove(1)"
    )
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert run.stdout == "(6.0, 30.0)\n"
    assert 'ImportError: a proof needs the extra "verify"' in run.stderr
