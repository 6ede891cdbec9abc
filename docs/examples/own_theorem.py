from twoffs_spec.theory.two_fidelity import *

MINE = Theory("mine", TWO_FIDELITY)

wide_enough = MINE.theorem(
    "wide_enough",
    "No node is called once it is within a quarter of its gap.",
    width(v) > gap(v) / 4,
    given=[on_event, called(v, t)],
    by=[localization, well_called, own_scale],
)

left_alone = MINE.theorem(
    "left_alone",
    "So it is never called again.",
    Not(called(v, t)),
    given=[on_event, t0 <= t, U(v, t0) - L(v, t0) <= gap(v) / 4],
    by=[wide_enough, nesting(s=LOW), nesting(s=HIGH)],
)
