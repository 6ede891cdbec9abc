"""The constants that tune the methods. They change the cost, and never what a certificate means.

They were chosen by experiment, and are not settings. `tests/benchmarks/adaptive_ablation.py` shows
what the main ones are worth. Those of the estimates head core/estimates.py and core/fast_errors.py.
"""

# The adaptive method as a whole

HEDGE_MULTIPLE = 20
"""The most that a search costs, in units of what its hedge has spent. The spec holds it to 20."""

KEPT_MASS = 0.8
"""The part of its confidence mass that a node keeps. Shallow nodes are the ones worth sampling."""

SAMPLE_GROWTH = 32
"""A node with n samples gets 1 + n/32 more at once. That saves rounds, and overshoots by little."""

PROPOSALS_AN_ANSWER = 2
"""How many proposals are made for each answer of a round, as some are for the other oracle."""

# The plan

FAN_OUT = 0.6
"""A test visits about b^0.6 of b children. With perfect move ordering it would be b^0.5."""

LOOKAHEAD = 48
"""How many plies down a forecast looks. With two moves a ply, they cost 2^29 queries."""

CAUTION = 1.5
"""A node's distance is a hopeful guess, so samples are priced as if it were this much smaller."""

OVERRUN = 0.5
"""Work below a node is expected to outrun its forecast by this part of its cost so far."""

# Iterative deepening

MARGIN_A_PLY = 0.5
"""How far a guide is doubted for each ply above the horizon, in spreads among sibling moves."""

SPARE_PLIES = 3
"""Deepening ends once the horizon is this far below all explored nodes. Fewer plies make a whole
proof a tenth cheaper, and the move in its second half wrong twice as often."""

REFIT_GROWTH = 1.3
"""The guides' drifts are measured again whenever the cost has grown by this factor."""

GUIDED_THRESHOLD = 0.25
"""Where the threshold lies between the second-best estimate, at 0, and the best, at 1."""

SAFE_SPREADS = 1
"""How many spreads below its estimate a dominated leader is tested, to give it a guarantee."""

# Sampled leaves

BONUS, NEGLECT = 0.3, 0.9
"""A move's bonus is sqrt(BONUS + NEGLECT·ln(its parent's cost / its own)) standard errors."""

LEAST_PART = 4
"""The fewest answers that a parallel round sets aside for one leaf."""

MOVES_A_SAMPLE = 4
"""A leaf gets one more sample at once for this many moves on a shortlist above it."""

# Proof-number search

SWITCH_RATIO = 1.2
"""A move is kept until it is this many times as dear as the next, which saves many switches."""

FEW_MOVES = 8
"""Among m moves, more than this many, the cheapest is seldom right, and counts m/8 times."""

LEAF_WORK = 0.25
"""The proof and the disproof number of a leaf that has not been asked about."""

MOST_OUTCOMES = 3
"""Win, draw and loss. Where leaves have more values than these, estimates are the better guide."""

LISTINGS_A_GUIDE = 2.5
"""With an evaluator, deepening asks one query for this many listings. It is above
`LISTINGS_A_QUERY`, which leaves room for the listings of deepening itself."""

MOST_TURNS = 2_000
"""How many moves up or down a walk may take, since round a cycle the numbers can rise for ever."""

# Every walk

WIDE = 48
"""A node with more moves than this is searched through a shortlist."""

LISTINGS_A_QUERY = 2
"""Beyond this many listings for each query, a node's fast value is asked before it is listed, even
if it says nothing. That keeps listings in proportion, and lets a cost limit end any search."""

LISTINGS_A_ROUND = 64
"""How many nodes one round may list while it looks for a query, beyond the tree's height."""

# The fair order

SHALLOW = 6
"""A step within this many plies of the root earns nothing, as a walk that stays there must end."""

FAIR_SHARE = 1 / 32
"""What each unit of cost earns further down. A walk that goes deeper than all before it earns a
whole step for each ply beyond `SHALLOW`, since that is what an endless line looks like."""

DEEP, PLIES_A_STEP = 24, 8
"""Each 8 plies beyond 24 earn one more step, so that long walks cannot take all the time."""

NODES_A_CHORE = 4
"""A pass goes on until it has one chore for this many nodes that it has seen."""

RARE_CHORES = 8
"""Chores are rare if a pass finds fewer than one in this many nodes."""

DETOUR = 16
"""How many times lighter a chore counts below an unlisted node, and how many times lighter than
the heaviest chore a sample may be."""
