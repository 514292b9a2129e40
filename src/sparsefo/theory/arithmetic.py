"""Integers in a circuit, as weighted sums of literals.

Terms that both sides of a comparison share cancel before any gate is made. That matters: a SAT
solver needs exponential time to see that two adders agree on the same bits in different orders.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import TypeAlias

from sparsefo.theory.circuit import FALSE, TRUE, Circuit

Sum: TypeAlias = Mapping[int, int]
"""From positive literals to their weights. The weight of TRUE is the constant term."""
_Bits: TypeAlias = Sequence[int]
"""Literals, least significant first."""


def total(terms: Iterable[tuple[int, int]]) -> Sum:
    """The sum of pairs of a literal and a weight."""
    weights: dict[int, int] = defaultdict(int)
    for literal, weight in terms:
        if literal < 0:
            weights[TRUE] += weight
        weights[abs(literal)] += weight if literal > 0 else -weight
    return {literal: weight for literal, weight in weights.items() if weight}


def add(a: Sum, b: Sum, factor: int) -> Sum:
    return total([*a.items(), *((literal, factor * weight) for literal, weight in b.items())])


def multiply(circuit: Circuit, a: Sum, b: Sum) -> Sum:
    if a.keys() - {TRUE} and b.keys() - {TRUE}:
        a, b = _compressed(circuit, a), _compressed(circuit, b)
    terms = []
    for x, v in a.items():
        for y, w in b.items():
            circuit.budget.spend(v.bit_length() + w.bit_length())
            terms.append((circuit.both(x, y), v * w))
    return total(terms)


def remainder(circuit: Circuit, number: Sum, divisor: int) -> Sum:
    """With the number's sign. Each residue that the terms so far can have gets a literal."""
    residues = {0: TRUE}
    for literal, weight in number.items():
        circuit.budget.spend(len(residues))
        before, residues = residues, defaultdict(lambda: FALSE)
        for old, holds in before.items():
            for new, case in ((old, -literal), ((old + weight) % divisor, literal)):
                residues[new] = circuit.either(residues[new], circuit.both(holds, case))
    below = circuit.both(sign(circuit, number)[0], -residues[0])
    return total([(below, -divisor), *((holds, each) for each, holds in residues.items())])


def absolute(circuit: Circuit, number: Sum) -> Sum:
    negative = total([(sign(circuit, number)[0], 1)])
    return add(number, multiply(circuit, negative, number), -2)


def sign(circuit: Circuit, number: Sum) -> tuple[int, int]:
    """Whether it is negative, and whether it is positive."""
    plus, minus = _part(circuit, number, 1), _part(circuit, number, -1)
    return _less(circuit, plus, minus), _less(circuit, minus, plus)


def _compressed(circuit: Circuit, number: Sum) -> Sum:
    """The same number, with a term for each binary digit."""
    return total(
        (bit, side << place)
        for side in (1, -1)
        for place, bit in enumerate(_part(circuit, number, side))
    )


def _part(circuit: Circuit, number: Sum, side: int) -> _Bits:
    """The absolute sum of the terms whose weight has the sign ``side``."""
    queue: deque[_Bits] = deque()
    for literal, weight in sorted(number.items()):
        circuit.budget.spend(weight.bit_length())
        if side * weight > 0:
            queue.append([literal if d == "1" else FALSE for d in reversed(f"{abs(weight):b}")])
    while len(queue) > 1:
        queue.append(_adder(circuit, queue.popleft(), queue.popleft()))
    return queue[0] if queue else []


def _adder(circuit: Circuit, a: _Bits, b: _Bits) -> _Bits:
    bits, carry = [], FALSE
    for x, y in zip_longest(a, b, fillvalue=FALSE):
        odd = circuit.differ(x, y)
        bits.append(circuit.differ(odd, carry))
        carry = circuit.either(circuit.both(x, y), circuit.both(odd, carry))
    return bits if carry == FALSE else [*bits, carry]


def _less(circuit: Circuit, a: _Bits, b: _Bits) -> int:
    less = FALSE
    for x, y in zip_longest(a, b, fillvalue=FALSE):
        less = circuit.either(circuit.both(-x, y), circuit.both(circuit.either(-x, y), less))
    return less
