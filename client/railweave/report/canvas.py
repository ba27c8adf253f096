"""What all matplotlib figures share: the style, fonts for any script, and the same bytes each time."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib import font_manager, style
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from railweave.formats.contents import PICTURE_MARK

INK, FAINT_INK, RULE = "#1c2630", "#5d6b79", "#d5dbe1"

# It comes with matplotlib, and covers the Latin, Greek and Cyrillic alphabets.
_FONT = "DejaVu Sans"
_DPI = 150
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
