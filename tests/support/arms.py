"""Three noisy arms, and a method that samples all of them in each round."""

from attrs import evolve

import twoffs
from twoffs import Method, Step

MEANS = (0.1, 0.5, 0.9)
ARMS = twoffs.Problem(
    root=None,
    children=lambda arm: range(3) if arm is None else [],
    fast=lambda arm: 0.5,
    bound=lambda arm: 1,
    slow=lambda arm, rng: rng.normal(MEANS[arm], 0.2),
    sigma=0.2,
)


def every_arm(position):
    root = position.root
    first, *others = (Step((root, arm), samples=2 + 3 * arm.site.index) for arm in root.children)
    return evolve(first, also=tuple(others))


WIDE = {"method": Method("every arm", every_arm), "parallel": 8, "epsilon": 0.01}
