"""The built-in methods. Each only chooses the next query; the engine does the rest."""

from twoffs.core.step import Method
from twoffs.errors import SettingsError
from twoffs.methods.adaptive import ADAPTIVE
from twoffs.methods.alpha_beta import ALPHA_BETA
from twoffs.methods.fast_only import FAST_ONLY
from twoffs.methods.frontier import bai_mcts, root_only, slow_only
from twoffs.methods.two_fidelity import TWO_FIDELITY
from twoffs.methods.variants import Family, variant_named

METHODS = (TWO_FIDELITY, ADAPTIVE, bai_mcts(), FAST_ONLY, slow_only(), root_only(), ALPHA_BETA)

_FAMILIES: dict[str, Family] = {
    family().name: family for family in (bai_mcts, slow_only, root_only)
}


def is_built_in(method: Method) -> bool:
    """Whether it has the name of a built-in method, or of a variant of one."""
    return any(str(method.name).partition(":")[0] == known.name for known in METHODS)


def method_named(method: str | Method) -> Method:
    """The built-in method of this name, a variant such as `slow-only:depth=3`, or your own."""
    if isinstance(method, Method):
        return method
    name, _, listed = str(method).partition(":")
    known = next((known for known in METHODS if known.name == name), None)
    if known is None:
        names = ", ".join(known.name for known in METHODS)
        raise SettingsError(f"method must be one of {names}, not {method!r}")
    if not listed:
        return known
    if name not in _FAMILIES:
        raise SettingsError(f"the method {name} has no variants, but was given {listed!r}")
    return variant_named(name, _FAMILIES[name], listed)
