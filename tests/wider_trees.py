"""A strategy for trees with everything that the paper's model leaves out."""

from fractions import Fraction

from hypothesis import strategies as st

from twoffs import Tree, TreeNode

WEIGHTS = st.sampled_from([1, 1, 2, 3, 0])


@st.composite
def wider_trees(draw, *, exact_leaves=False):
    """Early terminals, single moves, any player, any bounds, and samplers here and there."""

    def node(depth, probability=None):
        fields = {"probability": probability, "slow": draw(st.booleans())}
        count = draw(st.integers(1 if depth == 0 else 0, 3)) if depth < 4 else 0
        if count:
            player = draw(st.sampled_from(["max", "min", "chance"][: 3 if depth else 2]))
            weights = [draw(WEIGHTS) + (index == 0) for index in range(count)]
            shares = [Fraction(w, sum(weights)) if player == "chance" else None for w in weights]
            children, values = zip(*(node(depth + 1, share) for share in shares), strict=True)
            if player == "chance":
                value = sum(share * value for share, value in zip(shares, values, strict=True))
            else:
                value = (max if player == "max" else min)(values)
            fields |= {"children": children, "player": player}
        else:
            value = Fraction(draw(st.integers(0, 8)), 8)
            fields["value"] = float(value)
        bounds = [0] if exact_leaves and not count else [0.25, 0, 0.0625, 1, float("inf")]
        bound, slow_bias = draw(st.sampled_from(bounds)), draw(st.sampled_from([0, 0, 0.0625]))
        if Fraction(float(value)) != value:
            bound = bound or 0.0625  # No float is within 0 of a third.
        fast = float(value) + min(bound, 1) * draw(st.sampled_from([0, 1, -1]))
        fields |= {"bound": bound, "fast": fast, "slow_bias": slow_bias}
        if slow_bias:
            fields["slow_mean"] = min(1, float(value) + slow_bias)
        return TreeNode(**fields), value

    return Tree(
        root=node(0)[0],
        sigma=draw(st.sampled_from([0.01, 0, 0.003])),
        slow_cost=draw(st.sampled_from([1, 2.5])),
        value_range=draw(st.sampled_from([None, (0, 1)])),
        sample_range=draw(st.sampled_from([None, None, (0, 1)])),
    )
