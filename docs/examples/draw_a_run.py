import twoffs

instance = twoffs.iid(depth=4, branching=2, seed=63, beta=0.3, slow_cost=1)
result = twoffs.solve(instance, alpha_power=0)
twoffs.draw(result, "run.png", truth=instance.truth, overwrite=True)
