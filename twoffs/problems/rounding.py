"""Room for the rounding in a range or a bound that was worked out from rewards in floats.

With γ = 0.95 and rewards of 1 a state may be worth 20, but `1 / (1 - 0.95)` is 19.999999999999982.
No reading of γ suits every such formula. So the range and the inner states' bounds are taken to be
a little wider than they say. That assumes less, and so cannot make a certificate wrong.

They grow by 2⁻⁴⁸/(1−γ) of themselves. With no discount it is 2⁻⁴⁴, and only for numbers of over 12
digits. A `Fraction` is never widened, nor a range of one point, nor a number such as 4 or 0.5 under
a γ such as 0.875. If rounding still causes a contradiction, its reason says so.
"""

import math
from fractions import Fraction
from typing import Any

from attrs import evolve, frozen

from twoffs.core.exact import LARGEST, Number, as_list, as_number
from twoffs.problems.problem import Problem


@frozen
class Margin:
    """Widens the numbers of a problem that has rewards and the discount γ."""

    discount: Number

    def above(self, number: Number) -> Number:
        """An upper end or a bound, with room for its rounding. A `Fraction` has none."""
        if isinstance(number, Fraction) or number in (0, math.inf) or self._is_exact(number):
            return number
        room = 2.0**-44 if self.discount == 1 else 2.0**-48 / float(1 - self.discount)
        return max(number, min(number + abs(number) * min(room, 1), LARGEST))

    def _is_exact(self, number: float) -> bool:
        """With no discount, whether it looks typed. With one, whether floats are exact on both."""
        if self.discount == 1:
            return isinstance(number, int) or float(f"{number:.12g}") == number
        return all(math.frexp(x)[0] * 2**20 % 1 == 0 for x in (number, self.discount))


def without_margins(problem: Problem[Any]) -> Problem[Any]:
    """The problem with its range and bounds as fractions, which are taken just as they are."""
    if problem.reward is None:
        return problem
    bound = problem.bound
    exact = (lambda state: _exact(bound(state))) if callable(bound) else _exact(bound)
    return evolve(problem, bound=exact, value_range=_exact(problem.value_range))


def _exact(given: object) -> Any:
    if (number := as_number(given)) is not None:
        return Fraction(number)
    items = as_list(given)
    return given if items is None else list(map(_exact, items))
