"""The first theorem of own_theorem.py, with the condition `on_event` forgotten."""

from twoffs_spec.theory.two_fidelity import *

MINE = Theory("mine", TWO_FIDELITY)

wide_enough = MINE.theorem(
    "wide_enough",
    "No node is called once it is within a quarter of its gap.",
    width(v) > gap(v) / 4,
    given=[called(v, t)],
    by=[localization, well_called, own_scale],
)
