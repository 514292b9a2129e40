"""Showing an instant in the zone that its column came with. No comparison depends on this."""

import datetime
from fractions import Fraction
from functools import cache

from sparsefo.values import scalars
from sparsefo.values.types import ValueType


@cache
def _zone(name: str) -> datetime.tzinfo:
    """A zone that this system does not know is shown as UTC."""
    try:
        if name[:1] in ("+", "-"):
            return datetime.datetime.strptime(name, "%z").tzinfo or datetime.UTC
        from zoneinfo import ZoneInfo

        return datetime.UTC if name == "UTC" else ZoneInfo(name)
    except (ValueError, LookupError, OSError):
        return datetime.UTC


def shown(instant: datetime.datetime, zone: str) -> datetime.datetime:
    """An instant in UTC that names no zone, as one that names this zone."""
    aware = instant.replace(tzinfo=datetime.UTC)
    try:
        return aware.astimezone(_zone(zone))
    except OverflowError:
        return aware


def spell(seconds: int | Fraction, zone: str) -> str:
    instant = scalars.to_python(seconds // 1, ValueType.TIMESTAMP)
    if isinstance(instant, str):
        return scalars.spell(seconds, ValueType.TIMESTAMP) + "+00:00"
    local = shown(instant, zone)
    offset = (local.replace(tzinfo=None) - instant) // datetime.timedelta(seconds=1)
    return scalars.spell(seconds + offset, ValueType.TIMESTAMP) + local.isoformat()[19:]
