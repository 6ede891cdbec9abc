"""Contracts on the solver's own functions, which CrossHair confirms over all paths.

A contract takes symbolic arguments, calls the shipped code, and returns a `Claim`. Its two `post:`
lines are analysed separately: the first must be confirmed, and the second must be refuted.

Numbers are unbounded integers, as the engine's ticks are. Every contract keeps its truth when its
values, or its costs, are multiplied by a common denominator, so that covers fractions too. Infinite
ends and chance nodes are not covered. The bounds on the shapes are set in `claim.py`.

| Contract | Shipped functions | Bounds |
|---|---|---|
| `intersection_is_exact` | `intersect` | none |
| `backup_is_valid`, `backup_is_no_wider`, `backup_nests` | `back_up` | 3 children |
| `stopping_is_sound`, `stopping_is_prompt` | `recommend`, `gap_bounds` | 3 actions |
| `scale_brackets_the_width` | `width_scale` | k ≤ 10 |
| `certificates_collapse` | `intersect`, `back_up` | 3 children; any k |
| `child_is_the_papers` | `child_obligation`, `live_children` | 3 children; any k |
| `action_is_near_the_best` | `root_obligation`, `scale_of` | 3 actions, each exact or at k ≤ 1 |
| `step_stays_within_budget` | `next_move`, `local_move` | a finite cap |
| `block_goes_to_its_cause` | `move_after_block`, `local_move` | a finite cap |
| `chain_stays_within_budget` | `resolve` | 3 calls, down single moves, to 1 or 2 children |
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
