"""Are the depth budgets α_h = (h+1)² always better than α_h = 1, at depth 3?"""

import sympy

import twoffs
from twoffs_spec import prove

pre, gap = sympy.symbols("pre gap")
quadratic = twoffs.overheads(pre, gap, 3)[-1]
constant = twoffs.overheads(pre, gap, 3, alpha_power=0)[-1]

attempt = prove(quadratic <= constant, given=[pre >= 1, gap >= 1])
assert attempt.verdict == "refuted" and attempt.counterexample["pre"] < 2
assert prove(quadratic <= constant, given=[pre >= 2, gap >= 1])
