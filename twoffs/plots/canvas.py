"""What every picture shares: a figure that needs no display, and a file that appears whole."""

import importlib.util
import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from twoffs.errors import FileError, MissingExtraError
from twoffs.files.text import PathLike, about, require_new, write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNDATED: dict[str, dict[str, None]] = {
    ".png": {},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}
"""The formats, each with the metadata to leave out so that a picture is the same every time."""

_DOTS_PER_INCH = 200


def require_drawable(path: PathLike, *, overwrite: bool) -> None:
    """Refuse a picture that could not be saved, before the work that it would show is done."""
    _require_matplotlib()
    with about(path):
        if Path(path).suffix.lower() not in _UNDATED:
            raise FileError(f"a picture's name must end in one of {', '.join(_UNDATED)}")
    require_new(path, overwrite=overwrite)


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure, in inches. It is not pyplot's, so it opens no window and sets no backend."""
    _require_matplotlib()
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: PathLike, *, overwrite: bool = False) -> None:
    """Write a figure in the format that the path's suffix names."""
    require_drawable(path, overwrite=overwrite)
    import matplotlib

    suffix, data = Path(path).suffix.lower(), io.BytesIO()
    with (
        matplotlib.rc_context({"svg.hashsalt": "twoffs", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The font shows a box for it.
        figure.savefig(data, format=suffix[1:], dpi=_DOTS_PER_INCH, metadata=_UNDATED[suffix])
    write_whole(path, data.getvalue(), overwrite=overwrite)


def literal(name: str) -> str:
    """A user's text, escaped so that Matplotlib shows it as it is and not as mathematics."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name).replace("$", r"\$")


def _require_matplotlib() -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise MissingExtraError.of("plot", "drawing a picture")
