"""The error of a method that does not suit a problem, which a benchmark reports and survives."""

from twoffs.errors import SettingsError


class RefusalError(SettingsError):
    """A method cannot solve a problem. Nothing is wrong with either."""

    @classmethod
    def of(cls, method: str, reason: str) -> "RefusalError":
        """The error that gives a method's reason."""
        return cls(f"the method {method} cannot solve this problem: {reason}")
