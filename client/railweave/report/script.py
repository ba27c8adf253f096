"""The script that makes the report interactive."""

from functools import cache

from railweave.report.templates import asset

# They become one script, in this order.
_PARTS = (
    "basics.js",
    "chart.js",
    "labels.js",
    "lines.js",
    "diagram.js",
    "tracks.js",
    "trains.js",
    "passengers.js",
    "main.js",
)


@cache
def page_script() -> str:
    return "\n".join(map(asset, _PARTS))
