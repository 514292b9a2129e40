"""The ladder that the parser climbs, and by which the printer sets brackets."""

from enum import IntEnum


class Level(IntEnum):
    """How tightly a construct binds."""

    IFF = 0
    IMPLIES = 1
    OR = 2
    AND = 3
    QUANTIFIER = 4
    COMPARISON = 5
    NOT = 6
    SUM = 7
    PRODUCT = 8
    ATOM = 9
