"""The file format `twoffs-calibration/1`: the fields of a `Calibration`, as one JSON object."""

import json
from itertools import pairwise, takewhile

import attrs

from twoffs.calibration.binomial import MOST_TRIALS, allowed_errors, rate_of
from twoffs.calibration.envelope import Level
from twoffs.calibration.likeness import Trait
from twoffs.calibration.outcome import Calibration, Tried
from twoffs.core.checks import at_least, checked, whole_number
from twoffs.errors import FileError, SettingsError
from twoffs.files.json_text import parse
from twoffs.files.structure import require_format, require_object, structure
from twoffs.files.text import PathLike, about, read_text, write_whole
from twoffs.methods import method_named

FORMAT = "twoffs-calibration/1"


@attrs.frozen
class _Document:
    format: str
    epsilon: float
    error: float
    delta: float
    method: str
    batch: int
    parallel: int
    scale: float | None
    fitted: int
    tested: int
    allowed: int
    honest_cost: float
    tried: tuple[Tried, ...]
    envelope: tuple[Level, ...]
    traits: tuple[Trait, ...]
    version: str


def read_calibration(path: PathLike) -> Calibration:
    """The calibration in a file. One whose scale did not pass its own test is refused."""
    with about(path):
        raw = require_object(parse(read_text(path)))
        require_format(raw.get("format"), FORMAT)
        fields = attrs.asdict(structure(raw, _Document), recurse=False)
        del fields["format"]
        calibration = Calibration(**fields)
        _check_numbers(calibration)
        _check_test(calibration)
        return calibration


def write_calibration(calibration: Calibration, path: PathLike, *, overwrite: bool = False) -> None:
    """Save a calibration."""
    write_whole(path, to_text(calibration), overwrite=overwrite)


def to_text(calibration: Calibration) -> str:
    """A calibration's file, with a line for each field and for each row."""
    if not isinstance(calibration, Calibration):
        raise SettingsError(f"expected a Calibration, not a {type(calibration).__name__}")
    if not isinstance(calibration.method, str):
        raise SettingsError(
            "a file can name only a built-in method, and this calibration has its own"
        )
    lines = []
    for key, value in ({"format": FORMAT} | attrs.asdict(calibration)).items():
        text = json.dumps(value)
        if value and isinstance(value, tuple | list):
            text = "[" + ",".join(f"\n  {json.dumps(row)}" for row in value) + "]"
        lines.append(f'"{key}": {text}')
    return "{" + ",\n ".join(lines) + "}\n"


def _check_numbers(found: Calibration) -> None:
    method_named(found.method)
    for name in ("error", "delta"):
        checked(name, getattr(found, name), "between 0 and 1", lambda number: 0 < number < 1)
    for name in ("batch", "parallel", "fitted"):
        whole_number(name, getattr(found, name), least=1)
    whole_number("tested", found.tested, least=1, most=MOST_TRIALS)
    for name in ("epsilon", "honest_cost"):
        at_least(name, getattr(found, name), 0)
    for level in found.envelope:
        at_least("a spread", level.spread, 0)
        checked("a skew", level.skew, "between -1 and 1", lambda skew: -1 < skew < 1)
        if (level.height is None) == (level.ply is None):
            raise FileError("a level of the envelope must have either a height or a ply")
    if len({(u.player, u.height, u.ply) for u in found.envelope}) < len(found.envelope):
        raise FileError("a level of the envelope is given twice")
    for row in found.tried:
        at_least("a scale", row.scale, 0)
        at_least("a cost", row.cost, 0)
        whole_number("a count of wrong actions", row.wrong, least=0, most=found.tested)


def _check_test(found: Calibration) -> None:
    """So that no edit to one figure makes the file promise more than its test showed."""
    if found.allowed > allowed_errors(found.tested, rate_of(found.error), found.delta):
        raise FileError(
            f"{found.allowed} wrong actions in {found.tested} do not show an error of "
            f"{found.error:g} at delta = {found.delta:g}"
        )
    if any(first.scale <= second.scale for first, second in pairwise(found.tried)):
        raise FileError("the scales must have been tried from the largest down")
    passed = takewhile(lambda row: row.wrong <= found.allowed, found.tried)
    if found.scale is not None and found.scale not in [row.scale for row in passed]:
        raise FileError(f"the scale {found.scale:g} is not one that passed the test")
