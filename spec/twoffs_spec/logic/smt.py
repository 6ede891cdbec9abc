"""Writes terms in SMT-LIB, and asks Z3 whether they can all hold."""

from collections.abc import Sequence
from fractions import Fraction
from importlib import import_module
from typing import Any, Literal

from twoffs_spec.logic.terms import (
    Bool,
    Int,
    Real,
    Sort,
    Symbol,
    Term,
    Variable,
    parts,
    substituted,
    variables_of,
)

EFFORT = 5_000_000
"""Z3's limit on one question. It counts steps, so the machine's load cannot change a verdict."""


class Script:
    """A question that any SMT solver can read. No name of a user's is in it."""

    def __init__(self, formulas: Sequence[Term] = ()) -> None:
        self._names: dict[object, str] = {Bool: "Bool", Int: "Int", Real: "Real"}
        self._lines: list[str] = []
        for formula in formulas:
            self._lines.append(f"(assert {self._written(formula)})")

    def __str__(self) -> str:
        return "\n".join(self._lines)

    def always(self, formula: Term) -> None:
        """Assert a formula for all values of its variables."""
        body = self._written(formula)
        bound = [f"({self._names[x.head]} {self._names[x.sort]})" for x in variables_of(formula)]
        self._lines.append(f"(assert (forall ({' '.join(bound)} (unused Bool)) {body}))")

    def solve(
        self, shown: Sequence[Term] = (), effort: int = 0
    ) -> tuple[Literal["sat", "unsat", "unknown"], list[str]]:
        """Whether the formulas can all hold, and if so, the `shown` terms' values where they do."""
        try:
            z3: Any = import_module("z3")
        except ModuleNotFoundError as error:
            raise ImportError(
                'a proof needs the extra "verify": in a clone, run pip install ".[verify]"'
            ) from error
        questions = [f"(assert (= {text} {text}))" for text in map(self._written, shown)]
        context = z3.Context()  # One of its own, so that earlier questions cannot sway it.
        solver = z3.SimpleSolver(ctx=context)
        solver.set(rlimit=effort or EFFORT)
        parsed = list(z3.parse_smt2_string("\n".join([*self._lines, *questions]), ctx=context))
        solver.add(parsed[: len(parsed) - len(shown)])
        if (answer := solver.check()) != z3.sat:
            return "unsat" if answer == z3.unsat else "unknown", []
        model, asked = solver.model(), parsed[len(parsed) - len(shown) :]
        return "sat", [str(model.eval(one.arg(0), model_completion=True)) for one in asked]

    def _written(self, whole: Term) -> str:
        """Each compound part is bound once, by a `let`."""
        texts: dict[Term, str] = {}
        lets: list[str] = []
        for part in parts(whole):
            head, arguments = part.head, " ".join([texts[x] for x in part.arguments])
            if isinstance(head, Fraction):
                text = f"{abs(head.numerator)}"
                text = text if part.sort is Int else f"(/ {text}.0 {head.denominator}.0)"
                text = f"(- {text})" if head < 0 else text
            elif isinstance(head, Symbol) and head.short_for is not None:
                values = dict(zip(head.implicit, part.arguments, strict=True))
                text = self._written(substituted(head.short_for, values))
            else:
                name = head if isinstance(head, str) else self._declared(head, part)
                text = f"({name} {arguments})" if arguments else name
            texts[part] = f"p{len(lets)}" if arguments else text
            lets += [f"(let ((p{len(lets)} {text})) "] if arguments else []
        return "".join(lets) + texts[whole] + ")" * len(lets)

    def _declared(self, head: Symbol | Variable, use: Term) -> str:
        if head not in self._names:
            takes, gives = (
                " ".join([self._sort(x.sort) for x in use.arguments]),
                self._sort(use.sort),
            )
            self._names[head] = f"f{len(self._names)}"
            self._lines.append(f"(declare-fun {self._names[head]} ({takes}) {gives})")
        return self._names[head]

    def _sort(self, sort: Sort) -> str:
        if sort not in self._names:
            self._names[sort] = f"S{len(self._names)}"
            self._lines.append(f"(declare-sort {self._names[sort]} 0)")
        return self._names[sort]
