"""How hard an instance is, and what the theory promises for it.

`outline` lists the nodes that matter, with their effective gaps. For one allocation, `cuts` gives
H(δ) and `bounds` the constants and the direct bound. `optimum` minimises H over allocations, as a
`knapsack`. `lower` bounds every method's cost from below. `summary` puts it all together, and
`curves` repeats that as a parameter changes.
"""
