"""The script that makes the report interactive."""

from functools import cache

from railweave.report.templates import asset

# They become one script, in this order.
_PARTS = (
    "vendor/d3.min.js",
    "basics.js",
    "chart.js",
    "labels.js",
    "lines.js",
    "turnarounds.js",
    "earlier.js",
    "diagram.js",
    "tracks.js",
    "trains.js",
    "legend.js",
    "tables.js",
    "panel.js",
    "address.js",
    "finding.js",
    "passengers.js",
    "main.js",
)


@cache
def page_script() -> str:
    return "\n".join(map(asset, _PARTS))
