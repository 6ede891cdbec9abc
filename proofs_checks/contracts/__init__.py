"""Contracts on the solver's own functions, which CrossHair confirms over all paths.

A contract takes symbolic arguments, calls the shipped code, and returns a `Claim`. Its two `post:`
lines are analysed separately: the first must be confirmed, and the second must be refuted.

Numbers are unbounded integers, as the engine's ticks are. Every contract keeps its truth when its
values, or its costs, are multiplied by a common denominator, so that covers fractions too. Infinite
ends are not covered. The bounds on the shapes are in `claim.py`.
"""

from proofs_checks.contracts import budgets, descent, intervals
from proofs_checks.contracts.claim import Contract

CONTRACTS: tuple[Contract, ...] = (
    intervals.intersection_is_exact,
    intervals.backup_is_valid,
    intervals.backup_is_no_wider,
    intervals.backup_nests,
    intervals.stopping_is_sound,
    intervals.stopping_is_prompt,
    descent.scale_brackets_the_width,
    descent.certificates_collapse,
    descent.child_is_the_papers,
    descent.action_is_near_the_best,
    budgets.step_stays_within_budget,
    budgets.block_goes_to_its_cause,
    budgets.chain_stays_within_budget,
)
