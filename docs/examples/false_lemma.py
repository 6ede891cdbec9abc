from collections.abc import Iterator

import twoffs_spec as spec
from twoffs_spec import Check, Run, at_most, lemma

ASSUMED = (spec.paper_algorithm, spec.on_event, spec.exact_identification, spec.regularity)


@lemma(*ASSUMED, when="end", source="the proof of Proposition B.15")
def sampled_only_if_cheap(run: Run) -> Iterator[Check]:
    """Where expanding attains J*_v, v is sampled at scale k only if α·Γ_v^(k) ≤ R_v^alg."""
    for node in run.nodes:
        recursive_cost = len(node.children) + sum(child.cost for child in node.children)
        for scale, paid in node.local_spent.items():
            if paid and not run.ideal.is_local(node):
                budget = run.scales.race_budget(node, scale)
                yield at_most(budget, recursive_cost, f"α·Γ ≤ R^alg at scale {scale}", at=node)
