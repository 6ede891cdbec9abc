"""The built-in methods. Each only chooses the next query; the engine does the rest."""

from twoffs.core.step import Method
from twoffs.errors import SettingsError
from twoffs.methods.two_fidelity import TWO_FIDELITY

METHODS = (TWO_FIDELITY,)


def method_named(method: str | Method) -> Method:
    """The built-in method of this name, or the caller's own."""
    if isinstance(method, Method):
        return method
    for known in METHODS:
        if known.name == method:
            return known
    names = ", ".join(known.name for known in METHODS)
    raise SettingsError(f"method must be one of {names}, not {method!r}")
