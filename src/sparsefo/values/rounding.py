"""Functions of one number: its size, its roundings, and the parts of a date."""

from decimal import Decimal
from fractions import Fraction

import numpy as np

from sparsefo.errors import DataError
from sparsefo.values.arrays import Array, as_positions, charge, each, rows_of, spread
from sparsefo.values.numbers import Exact, Floats, Numbers, Quotients, Scaled, as_ratio, calculated
from sparsefo.values.scalars import DAY, LONGEST_EXPONENT, to_float
from sparsefo.values.wholes import Whole, choose, constant, flags, measured, powers_of_ten

_EXACT_POWERS = 22  # Doubles hold the powers of ten up to this one.


def absolute(numbers: Numbers) -> Numbers:
    if isinstance(numbers, Floats):
        charge(len(numbers), 8)
        return Floats(np.abs(numbers.data))
    if isinstance(numbers, Scaled):
        return Scaled(abs(numbers.whole), numbers.unit)
    return Quotients(abs(numbers.top), numbers.bottom)


def to_integers(name: str, numbers: Numbers) -> Numbers:
    """By "floor", "ceil" or "round". Infinities stay."""
    if isinstance(numbers, Floats):
        charge(len(numbers), 8)
        rounding = _half_away if name == "round" else getattr(np, name)
        return Floats(rounding(numbers.data))
    ratio = as_ratio(numbers)
    if ratio.bottom.is_just(1):
        return Scaled(ratio.top)
    top, infinite = ratio.top, ratio.infinite
    bottom = ratio.bottom if infinite is None else choose(infinite, 1, ratio.bottom)
    if name == "round":
        result = ((abs(top) * 2 + bottom) // (bottom * 2)).signed_as(top)
    else:
        result = top // bottom if name == "floor" else -(-top // bottom)
    return Scaled(result) if infinite is None else Quotients(result, flags(~infinite))


def _half_away(data: Array) -> Array:
    part, whole = np.modf(data)
    result: Array = whole + np.trunc(2 * part)
    return result


def to_places(numbers: Numbers, places: Whole) -> Numbers:
    """Rounded to so many digits after the point, halves away from zero."""
    if places.magnitude > LONGEST_EXPONENT:
        raise DataError(f"`round` takes at most {LONGEST_EXPONENT} digits")
    if isinstance(numbers, Floats):
        rows = rows_of(len(numbers), len(places))
        return Floats(_floats_to_places(spread(numbers.data, rows), spread(places.data, rows)))
    finest = max(places.high, 0)
    unit = Fraction(1, 10**finest)
    steps = Scaled(powers_of_ten(measured((constant(finest) - places).data)), unit)
    return calculated(to_integers("round", calculated(numbers, "/", steps)[0]), "*", steps)[0]


def _floats_to_places(data: Array, places: Array) -> Array:
    """A float counts as its shortest decimal, so 2.675 goes up. Only a near tie needs that."""
    charge(len(data), 32)
    with np.errstate(all="ignore"):
        power = 10.0 ** np.abs(places.astype(np.float64))
        shifted = np.where(places < 0, data / power, data * power)
        whole = _half_away(shifted)
        result = np.where(places < 0, whole * power, whole / power)
        clear = np.abs(np.abs(whole - shifted) - 0.5) > np.abs(shifted) * 2.0**-48
    unsure = np.flatnonzero(~(clear & (np.abs(places) <= _EXACT_POWERS)) & np.isfinite(data))
    result[unsure] = each(_float_to_places, data[unsure].tolist(), places[unsure].tolist())
    return np.where(np.isfinite(data), result, data)


def _float_to_places(number: float, places: int) -> float:
    step = Fraction(10) ** -places
    size = to_float((abs(Fraction(Decimal(repr(number)))) / step * 2 + 1) // 2 * step)
    return -size if number < 0 else size


def part_of_date(name: str, seconds: Exact) -> Whole:
    """The "year", "month" or "day", in UTC."""
    in_days = to_integers("floor", calculated(seconds, "/", Scaled(constant(DAY)))[0])
    assert isinstance(in_days, Scaled)
    days = in_days.whole
    if days.is_long or days.high - days.low >= len(days):
        return _part_of_day(name, days)
    calendar = _part_of_day(name, measured(np.arange(days.low, days.high + 1)))
    return calendar.take(as_positions((days - days.low).data))


def _part_of_day(name: str, days: Whole) -> Whole:
    """The calendar repeats every 400 years, so NumPy's own serves for any year."""
    cycle = 146_097
    dates = (days % cycle).data.astype("M8[D]")
    if name == "year":
        return measured((days // cycle * 400 + measured(_count(dates, "Y")) + 1970).data)
    if name == "month":
        return measured(_count(dates, "M") % 12 + 1)
    return measured(_count(dates, "D") - _count(dates.astype("M8[M]"), "D") + 1)


def _count(dates: Array, unit: str) -> Array:
    return dates.astype(f"M8[{unit}]").view(np.int64)
