"""The forms that docs/commands.md gives for the values of flags."""

import click
import pytest

from railweave_cli import values


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (values.clock_time, "25:10", 90_600),
        (values.period, "22:00-30:00", (79_200, 108_000)),
        (values.duration, "1h30min", 5400),
        (values.duration, "0", 0),
        (values.seconds, "0.5", 0.5),
        (values.seconds, "2min", 120),
        (values.percent, "5%", 0.05),
        (values.percent, "0", 0),
        (values.fraction, "0.01", 0.01),
        (values.fraction, "1%", 0.01),
        (values.whole, "-7", -7),
        (values.several(values.duration), "4min, 30s", [240, 30]),
    ],
)
def test_value_is_read(read, text, value):
    assert read(text) == value


@pytest.mark.parametrize(
    ("read", "text", "cause"),
    [
        (values.clock_time, "6", "such as 6:05"),
        (values.clock_time, "999999:00", "such as 6:05"),
        (values.period, "6:00", "such as 6:00-9:00"),
        (values.duration, "90", "with a unit"),
        (values.duration, "0.5s", "whole seconds"),
        (values.duration, "25h", "at most 24h"),
        (values.seconds, "1:30", "such as 2min"),
        (values.seconds, "inf", "finite"),
        (values.percent, "0.5", "such as 5%"),
        (values.fraction, "nan%", "finite"),
        (values.whole, "1.5", "whole number"),
        (values.whole, "2147483648", "too large"),
    ],
)
def test_value_that_is_unclear_or_cannot_be_sent_is_refused(read, text, cause):
    with pytest.raises(click.BadParameter, match=cause):
        read(text)
