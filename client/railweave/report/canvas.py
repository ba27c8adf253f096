"""What all matplotlib figures share: style, titles, the time axis, fonts, and the same bytes each time."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ft2font import FT2Font
from matplotlib.ticker import FuncFormatter, MultipleLocator

from railweave.formats.contents import PICTURE_MARK
from railweave.wording import DAY_S, clock, printable

INK, FAINT_INK, RULE = "#1c2630", "#5d6b79", "#d5dbe1"
BLUE, ORANGE = "#0072b2", "#d55e00"

# It comes with matplotlib, and covers the Latin, Greek and Cyrillic alphabets.
_FONT = "DejaVu Sans"
_DPI = 150
_TICKS_S = 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S
# In inches.
_WIDTH_PER_TICK = 0.75
# No dates. A command also knows by this that it may replace the picture.
_METADATA: dict[str, dict[str, str | None]] = {
    "svg": {"Date": None, "Creator": None, "Format": None, "Type": None},
    "pdf": {"CreationDate": None},
    "png": {"Software": PICTURE_MARK},
}

# A font that stands in for another script may have no bold face, which is nothing to tell the user.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


@contextmanager
def drawing(kind: str, text: str = "") -> Iterator[None]:
    """The settings under which to make and save a figure of this kind that shows this text."""
    families, missing = _families(text)
    # An SVG holds text as text, which its viewer finds a font for.
    if missing and kind != "svg":
        sample = "".join(map(chr, sorted(missing)[:5]))
        advice = "install one, such as Noto Sans, or write an SVG"
        warnings.warn(f'no font on this machine has the characters "{sample}"; {advice}', stacklevel=1)
    with style.context("default"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        matplotlib.rcParams.update(
            {
                "font.family": [*families, "sans-serif"],
                "font.sans-serif": [_FONT, "Helvetica", "Arial"],
                "font.size": 9,
                "text.parse_math": False,
                "text.color": INK,
                "figure.constrained_layout.h_pad": 0.1,
                "figure.constrained_layout.w_pad": 0.12,
                "axes.edgecolor": RULE,
                "axes.labelcolor": FAINT_INK,
                "xtick.color": FAINT_INK,
                "ytick.color": FAINT_INK,
                "grid.color": RULE,
                "legend.frameon": False,
                "svg.fonttype": "none",
                "svg.hashsalt": "railweave",
                "pdf.fonttype": 42,
            }
        )
        yield


def saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=_DPI, metadata=_METADATA[kind])
    return file.getvalue()


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


def caption(text: str, most: int) -> str:
    """Users' text, fit to be drawn."""
    return shortened(printable(text), most)


def add_title(figure: Figure | SubFigure, title: str) -> None:
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold")


def time_axis(axes: Axes, period: tuple[int, int], width: float) -> None:
    least_s = (period[1] - period[0]) * _WIDTH_PER_TICK / width
    step_s = next((step_s for step_s in _TICKS_S if step_s >= least_s), DAY_S * (1 + least_s // DAY_S))
    axes.set_xlim(*period)
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_minor_locator(MultipleLocator(step_s / (3 if step_s in (900, 1800, 10800) else 2)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: clock(round(time_s), seconds=False)))
    axes.grid(axis="x", linewidth=0.6)
    axes.grid(axis="x", which="minor", linewidth=0.3)
    axes.tick_params(which="both", length=0, pad=5)
    axes.set_axisbelow(True)


def _families(text: str) -> tuple[list[str], set[int]]:
    """Fonts that together have the text's characters, and the characters that none has."""
    families = [_FONT]
    missing = set(map(ord, text)) - FT2Font(font_manager.findfont(_FONT)).get_charmap().keys()
    # The system is asked, as matplotlib's own list lacks any font installed since its first run.
    paths = font_manager.findSystemFonts() if missing else []
    for path in sorted(paths, key=lambda path: ("sans" not in path.lower(), path)):
        try:
            font = FT2Font(path)
            if font.scalable and (found := missing & font.get_charmap().keys()):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= found
        except (OSError, RuntimeError):
            continue
        if not missing:
            break
    return families, missing
