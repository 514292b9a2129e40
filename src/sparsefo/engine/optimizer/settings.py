"""The thresholds on which the planner's choices turn. No result depends on them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Strategy:
    """Steps are counted for each element and each row that a block reads."""

    cheap: float = 16
    """Up to here, nested loops beat any cleverness."""
    hopeful: float = 2
    """An "exists" may search this long for early witnesses before it is counted instead."""
    bearable: float = 300
    """Beyond this, general elimination is tried."""
    elimination_step: float = 12
    """What a step of general elimination costs, in steps of nested loops."""
    overhead: int = 2000
    """Added to the size, since planning has its own cost on small data."""
    short_row: float = 8
    """Multiplying by a table with rows this short is done at once, as the result stays small."""
    general: bool = False
    """Use general elimination for everything."""
