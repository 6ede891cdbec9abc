"""The manual's first example. Run it to draw the picture."""

import twoffs

instance = twoffs.tree(
    {"safe": [0.50, 0.58], "bold": [0.70, 0.62, 0.75, 0.66, 0.80, 0.72], "rash": [0.40, 0.15]},
    fast={"safe": 0.58, "bold": 0.55, "rash": 0.20},
    bias=0.125,
    sigma=0.01,
)

if __name__ == "__main__":
    result = twoffs.solve(instance)
    twoffs.draw(result, "three-moves.png", truth=instance.truth, cut=(), overwrite=True)
