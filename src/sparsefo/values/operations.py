"""Row-wise operations and tests. A column of one cell stands for that cell in every row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sparsefo import limits
from sparsefo._native import values as kernels
from sparsefo.values import numbers, rounding, texts
from sparsefo.values.arrays import (
    COMPARISONS,
    Array,
    Mask,
    among,
    as_positions,
    both,
    charge,
    first_rows,
    gather,
    rows_of,
    tally,
)
from sparsefo.values.column import Column, has_infinity, nulls, shared_type, shared_zone
from sparsefo.values.keys import dense_codes, joint_codes
from sparsefo.values.numbers import Numbers, Quotients, Scaled
from sparsefo.values.patterns import matches as matches
from sparsefo.values.patterns import pattern_fault as pattern_fault
from sparsefo.values.signatures import result_type
from sparsefo.values.texts import Coded, Spans, Text
from sparsefo.values.types import NUMBERS, ValueType
from sparsefo.values.wholes import Whole, constant, measured

_FEW_OPTIONS = 4  # Up to so many are tried one by one.
_ENDLESS = 2**62


def apply(name: str, operands: Sequence[Column]) -> Column:
    rows = rows_of(*map(len, operands))
    types = [operand.type for operand in operands]
    if name in ("round", "substring"):
        # An integer's column is of quotients if it holds an infinity.
        types[1:] = [ValueType.INTEGER if t is ValueType.QUOTIENT else t for t in types[1:]]
    if (type := result_type(name, types)) is None:
        raise TypeError(f"{name} does not take {[each.value for each in types]}")
    if type is ValueType.NULL:
        return nulls(type, rows)
    first, valid = operands[0], both(*(operand.valid for operand in operands))
    form: Numbers | Text
    match name:
        case "coalesce" | "least" | "greatest":
            for other in operands[1:]:
                first = _either(name, first, other, rows)
            return first
        case "spelling":
            return _spelled(first)
        case "+" | "-" | "*" | "/" | "%":
            form, defined = numbers.calculated(first.numbers, name, operands[1].numbers)
            valid = both(valid, defined)
        case "abs":
            form = rounding.absolute(first.numbers)
        case "round" if len(operands) == 2:
            places, valid = _integers(operands[1], valid)
            form = rounding.to_places(first.numbers, places)
        case "floor" | "ceil" | "round":
            form = rounding.to_integers(name, first.numbers)
        case "year" | "month" | "day":
            assert isinstance(first.form, Scaled | Quotients)
            form = Scaled(rounding.part_of_date(name, first.form))
        case "seconds":
            form = first.numbers
        case "length":
            form = Scaled(measured(texts.by_entry(first.text, _lengths)))
        case "lower" | "upper":
            form = texts.rewritten(first.text, lambda spans: texts.in_case(name, spans))
        case "trim":
            form = texts.rewritten(first.text, _trimmed)
        case _:
            form, valid = _substring(operands, valid)
    zone = shared_zone(operands) if type is ValueType.TIMESTAMP else None
    return _settled(Column(type, form, valid, zone))


def _settled(column: Column) -> Column:
    """Only a quotient or a float may be infinite. An infinite time is null."""
    form = column.form
    if not isinstance(form, Quotients) or column.type is ValueType.QUOTIENT:
        return column
    if column.type in NUMBERS and has_infinity(column):
        return replace(column, type=ValueType.QUOTIENT)
    if (infinite := form.infinite) is not None:
        form = numbers.chosen(infinite, Scaled(constant(0)), form)
        column = replace(column, form=form, valid=both(column.valid, ~infinite))
    assert isinstance(form, Quotients)
    return replace(column, form=numbers.as_scaled(form)) if column.type in NUMBERS else column


def _integers(column: Column, valid: Mask | None) -> tuple[Whole, Mask | None]:
    """An infinity in the place of an integer is null."""
    assert isinstance(column.form, Scaled | Quotients)
    ratio = numbers.as_ratio(column.form)
    finite = None if ratio.infinite is None else ~ratio.infinite
    whole = numbers.as_ratio(numbers.as_scaled(ratio))
    return measured((whole.top // whole.bottom).data, column.valid), both(valid, finite)


def _lengths(spans: Spans) -> Array:
    return kernels.lengths(limits.current(), spans.arrays)


def _trimmed(spans: Spans) -> Spans:
    return Spans(spans.data, *kernels.trimmed(limits.current(), spans.arrays))


def _substring(operands: Sequence[Column], valid: Mask | None) -> tuple[Text, Mask | None]:
    """The letters at those of the places asked for that the text has."""
    start, valid = _integers(operands[1], valid)
    stop = constant(_ENDLESS)
    if len(operands) == 3:
        count, valid = _integers(operands[2], valid)
        stop = start + count - 1
    ends = [
        np.clip(end.data.astype(object if end.is_long else np.int64), 0, _ENDLESS).astype(np.int64)
        for end in (start - 1, stop)
    ]

    def cut(spans: Spans) -> Spans:
        return Spans(spans.data, *kernels.slices(limits.current(), spans.arrays, *ends))

    text = operands[0].text
    return texts.rewritten(text, cut) if len(start) == len(stop) == 1 else cut(
        texts.plain(text)
    ), valid


def _either(name: str, a: Column, b: Column, rows: int) -> Column:
    type = shared_type((a, b))
    first = among(np.ones(rows, bool), a.valid)
    if name != "coalesce":
        first &= ~compare(b, "<" if name == "least" else ">", a)
    valid = None if a.valid is None or b.valid is None else a.valid | b.valid
    if type is not ValueType.TEXT:
        form = numbers.chosen(first, a.numbers, b.numbers)
        return _settled(Column(type, form, valid, shared_zone((a, b))))
    places = [np.arange(len(column), dtype=np.int32) for column in (a, b)]
    chosen = as_positions(np.where(first, places[0], len(a) + places[1]))
    return Column(type, texts.joined([a.text, b.text]).take(chosen), valid)


def _spelled(column: Column) -> Column:
    if column.type is ValueType.TEXT:
        return column
    if column.written is not None:
        return Column(ValueType.TEXT, column.written, column.valid)
    codes, count = dense_codes([column])
    different = column.take(first_rows(codes, count))
    form = different.form
    if (
        column.type is ValueType.INTEGER
        and isinstance(form, Scaled)
        and form.unit == 1
        and not form.whole.is_long
    ):
        charge(count, 40)
        cells = form.whole.data.astype("S20")
        starts = np.arange(count, dtype=np.int64) * 20
        entries = Spans(cells.view(np.uint8), starts, starts + np.strings.str_len(cells))
    else:
        entries = texts.of_strings(list(map(str, different.spellings())))
    return Column(ValueType.TEXT, Coded(codes, entries), column.valid)


def compare(left: Column, operator: str, right: Column) -> Mask:
    """False of a null, whatever the operator."""
    if ValueType.NULL in (left.type, right.type):
        return np.zeros(rows_of(len(left), len(right)), bool)
    if shared_type((left, right)) is ValueType.TEXT:
        result = _compare_texts(left.text, operator, right.text)
    else:
        result = numbers.compared(left.numbers, operator, right.numbers)
    return among(result, both(left.valid, right.valid))


def _compare_texts(left: Text, operator: str, right: Text) -> Mask:
    def test(a: Spans, b: Spans) -> Mask:
        signs = kernels.compare_texts(limits.current(), a.arrays, b.arrays)
        return np.asarray(COMPARISONS[operator](signs, 0))

    if len(right) == 1:
        return texts.by_entry(left, lambda spans: test(spans, texts.plain(right)))
    if len(left) == 1:
        return texts.by_entry(right, lambda spans: test(texts.plain(left), spans))
    if 8 * (len(texts.entries_of(left)) + len(texts.entries_of(right))) > len(left):
        return test(texts.plain(left), texts.plain(right))
    codes, _ = texts.shared_codes((left, right), ordered=operator not in ("=", "!="))
    return np.asarray(COMPARISONS[operator](*codes))


def one_of(column: Column, options: Column) -> Mask:
    """Whether each cell equals some option."""
    if isinstance(column.form, Coded):
        entries = Column(column.type, column.form.entries)
        return among(gather(one_of(entries, options), column.form.codes), column.valid)
    if len(options) <= _FEW_OPTIONS:
        found = np.zeros(len(column), bool)
        for option in range(len(options)):
            found |= compare(column, "=", options.take(np.array([option], np.int32)))
        return found
    cells, allowed, count = joint_codes([(column, options)])
    return gather(tally(allowed, count) > 0, cells)
