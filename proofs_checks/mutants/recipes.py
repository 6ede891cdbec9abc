"""The kinds of trial."""

from typing import Any

from attrs import Factory, frozen


@frozen
class Recipe:
    """A kind of trial.

    features: words for how the problem departs from the paper's model, is declared, or is run.
    settings: those of `solve`.
    """

    features: str
    settings: dict[str, Any] = Factory(dict)

    def __str__(self) -> str:
        options = [f"{name}={value}" for name, value in self.settings.items()]
        return ", ".join([self.features or "plain", *options])

    def has(self, *features: str) -> bool:
        """Whether it names any of these features."""
        return not set(features).isdisjoint(self.features.split())


_NAMED_MASSES = {("m0",): 0.01, ("m1", "m0"): 0.02}
RECIPES = (
    Recipe("wide"),
    Recipe("wide named", {"epsilon": 0.02, "delta": 0.01}),
    Recipe("deep", {"alpha_power": 0}),
    Recipe("deep dear named", {"alpha_power": 0, "radius": "mixture"}),
    Recipe("deep dear", {"alpha": [1, 1, 1.5, 2, 2], "allocation": "pass-down"}),
    Recipe("deep dear slow_batch", {"alpha_power": 0.5, "epsilon": 0.05}),
    Recipe("named", {"allocation": _NAMED_MASSES, "alpha_power": 0}),
    Recipe("", {"allocation": "optimal", "alpha_power": 0}),
    Recipe("deep precise", {"allocation": "optimal", "alpha_power": 0}),
    Recipe("deep dear", {"max_cost": 25, "alpha_power": 0}),
    Recipe("slow_batch", {"batch": 4, "alpha_power": 0, "max_cost": 22}),
    Recipe("executor named", {"batch": 3, "alpha_power": 0}),
    Recipe("min", {"alpha_power": 0}),
    Recipe("min named no_sampler", {"epsilon": 0.03}),
    Recipe("min chance ragged named unsized", {"alpha_power": 0}),
    Recipe("chance no_sampler ranged"),
    Recipe("chance noisy slow_batch", {"epsilon": 0.06, "radius": "mixture"}),
    Recipe("ragged deep by_state unsized named", {"alpha_power": 0}),
    Recipe("ragged deep heights partly", {"alpha_power": 0, "allocation": "pass-down"}),
    Recipe("ragged by_state unbounded ranged", {"alpha_power": 0}),
    Recipe("chance by_state unbounded executor", {"alpha_power": 0}),
    Recipe("biased noisy", {"epsilon": 0.04, "alpha_power": 0}),
    Recipe("biased noisy min slow_batch", {"epsilon": 0.01, "batch": 5}),
    Recipe("biased named unsized", {"alpha_power": 0, "allocation": _NAMED_MASSES}),
    Recipe("coins noisy ranged slow_batch", {"epsilon": 0.15, "batch": 150}),
    Recipe("narrow noisy slow_batch min", {"epsilon": 0.05, "batch": 300, "radius": "bounded"}),
    Recipe("lying deep", {"alpha_power": 0}),
    Recipe("deep", {"method": "adaptive"}),
    Recipe("deep dear named slow_batch", {"method": "adaptive", "epsilon": 0.02}),
    Recipe("min chance ragged noisy unsized", {"method": "adaptive", "epsilon": 0.05}),
    Recipe("biased partly by_state deep", {"method": "adaptive", "max_cost": 30}),
    Recipe("noisy named", {"method": "bai-mcts", "epsilon": 0.04}),
    Recipe("min", {"method": "slow-only:depth=1,rule=ugape", "epsilon": 0.03}),
    Recipe("slow_batch", {"method": "root-only", "epsilon": 0.03}),
    Recipe("ragged named", {"method": "fast-only"}),
    Recipe("chance ranged min", {"method": "alpha-beta"}),
    Recipe("rewards named", {"alpha_power": 0}),
    Recipe("rewards discounted chance min", {"alpha_power": 0, "epsilon": 0.01}),
    Recipe("keys deep named", {"alpha_power": 0}),
    Recipe("keys deep chance min ranged no_sampler unsized"),
    Recipe("keys deep rewards discounted unbounded", {"alpha_power": 0, "epsilon": 0.01}),
    Recipe("keys cycles rewards discounted named", {"alpha_power": 0, "epsilon": 0.01}),
    Recipe("keys cycles rewards discounted chance min no_sampler", {"epsilon": 0.001}),
    Recipe("keys cycles discounted chance unsized", {"method": "adaptive", "epsilon": 0.01}),
    Recipe("fast_batch deep", {"method": "adaptive", "parallel": 4}),
    Recipe("fast_batch slow_batch executor", {"batch": 5, "parallel": 2, "alpha_power": 0}),
    Recipe("coroutines named", {"batch": 3, "parallel": 3, "alpha_power": 0}),
    Recipe("coroutines awaited keys deep", {"method": "adaptive", "parallel": 3}),
    Recipe("dialogue named", {"batch": 3, "alpha_power": 0}),
    Recipe("dialogue resumed min", {"method": "adaptive", "parallel": 3}),
    Recipe("resumed slow_batch", {"batch": 3, "alpha_power": 0}),
    Recipe("resumed keys deep rewards chance named", {"alpha_power": 0}),
    Recipe("coins noisy ranged slow_batch", {"epsilon": 0.12, "batch": 150, "radius": "beta"}),
    Recipe("own_radius noisy min", {"epsilon": 0.04, "alpha_power": 0}),
    Recipe("outcomes deep no_sampler", {"method": "adaptive"}),
    Recipe("outcomes deep no_sampler keys min", {"method": "adaptive", "parallel": 3}),
    Recipe("sampled_leaves noisy chance", {"method": "adaptive", "epsilon": 0.05}),
    Recipe("long deep dear noisy", {"method": "adaptive", "epsilon": 0.02}),
)
