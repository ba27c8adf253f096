"""A plan's values as people read them, in the terminal and in pictures."""

from railweave.formats.spelling import short_words
from railweave.train_formation.v1.network_pb2 import TECHNOLOGY_NIGHT_JUMP, Role, Technology
from railweave.train_formation.v1.plan_pb2 import DeliveryDay
from railweave.wording import DAY_S, clock


def technology_name(technology: Technology.ValueType) -> str:
    return "night jump" if technology == TECHNOLOGY_NIGHT_JUMP else "time-continuous"


def role_name(role: Role.ValueType) -> str:
    return short_words(Role.DESCRIPTOR).get(role, "").replace("_", " ")


def day_name(day: DeliveryDay.ValueType) -> str:
    word = short_words(DeliveryDay.DESCRIPTOR).get(day, "") if day else ""
    return word.upper() if len(word) == 1 else word


def day_and_time(time_s: int) -> str:
    """`B 04:00` for 28:00. Day A is the day of loading."""
    days, rest_s = divmod(time_s, DAY_S)
    day = chr(ord("A") + days) if 0 <= days < 26 else f"A{days:+}"
    return f"{day} {clock(rest_s, seconds=False)}"


def amount(value: float) -> str:
    """To one decimal, unless that would hide it."""
    return f"{value:.1g}" if 0 < value < 0.05 else f"{value:,.1f}".removesuffix(".0")
