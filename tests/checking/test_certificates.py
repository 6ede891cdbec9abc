"""The spec's certificates, which are sets of scales, against their definition at one scale."""

import math
from fractions import Fraction
from itertools import product
from random import Random

import twoffs
from twoffs.checking.auditing import spec_run
from twoffs_spec import SIDES

SCALES = range(8)


def whole_run():
    run = spec_run(twoffs.planted(3, 3))
    assert run.ideal.hardness
    return run


def cert(run, node, side, scale):
    tolerance = run.scales.precision(scale) / 2
    if min(node.width, node.local_width) <= tolerance or not node.expanded:
        return min(node.width, node.local_width) <= tolerance
    sign = 1 if node.player == "max" else -1
    ends = {u: sorted([sign * u.low, sign * u.high]) for u in node.children}
    sure, reach = map(max, zip(*ends.values(), strict=True))
    if (node.player == "max") == (side == "L"):
        witnesses = [u for u, (_, high) in ends.items() if high > sure + tolerance]
    else:
        witnesses = [u for u, (_, high) in ends.items() if high == reach]
    return all(cert(run, u, side, scale) for u in witnesses)


def test_a_width_is_tolerated_up_to_the_very_boundary():
    scales = whole_run().scales
    edges = [scales.precision(k) for k in (-2, 0, 1, 2, 7)]
    widths = [edge + step * Fraction(1, 10**40) for edge in edges for step in (-1, 0, 1)]
    for width, k in product([*widths, 0, -1, 3, 0.01, math.inf, math.nan], SCALES):
        assert bool(scales.tolerating(width) >> k & 1) == (width <= scales.precision(k) / 2)


def test_cert_is_as_defined_even_on_intervals_that_no_backup_would_give():
    rng, run, by_witnesses = Random(0), whole_run(), 0
    nodes, rho = run.listing.nodes[1:], run.scales.precision

    def interval():
        low = rho(4) * rng.randrange(4)
        return low, low + rng.choice([0, *map(rho, range(7))])

    for _ in range(10):
        for node in nodes:
            node.exposed = True
            node.report(node.view, interval(), interval())
        for node, side in product(nodes, SIDES):
            expected = [cert(run, node, side, k) for k in SCALES]
            assert [run.certificates.comp(node, side, k) for k in SCALES] == expected
            first_open = next((k for k in SCALES if not expected[k]), math.inf)
            assert run.certificates.capped_scale(node, side, SCALES[-1]) == first_open
            by_witnesses += expected[5] and min(node.width, node.local_width) > rho(6)
    assert by_witnesses >= 10


def test_done_keeps_a_latched_scale_complete_and_no_other():
    run = whole_run()
    action, rho = run.root.children[0], run.scales.precision
    action.report(action.view, (0, rho(5)), (0, rho(5)))
    run.certificates.latch([action], [2, 6])
    action.report(action.view, (0, rho(0)), (0, rho(0)))
    assert [k for k in SCALES if run.certificates.comp(action, "U", k)] == [2]
    assert not any(run.certificates.cert(action, "U", k) for k in SCALES)
