"""JSON for typed values. A decimal keeps all its digits, and a date is text in ISO 8601."""

import datetime
import json
import math
from decimal import Decimal
from typing import Any

_ENCODERS = {escapes: json.JSONEncoder(ensure_ascii=escapes).encode for escapes in (False, True)}


def json_text(value: Any, escapes: bool = True) -> str:
    """As ``json.dumps``, with ``escapes`` for its ``ensure_ascii``.

    JSON has no infinity, so that is a number too large for any float. A duration is spelled.

    >>> json_text({"a": [Decimal("0.10"), datetime.date(2024, 1, 31), -math.inf, None]})
    '{"a": [0.10, "2024-01-31", -1e999, null]}'
    """
    encode = _ENCODERS[escapes]
    match value:
        case dict():
            pairs = (f"{encode(key)}: {json_text(each, escapes)}" for key, each in value.items())
            return "{" + ", ".join(pairs) + "}"
        case list():
            return "[" + ", ".join(json_text(each, escapes) for each in value) + "]"
        case Decimal() | int() if not isinstance(value, bool):
            return f"{Decimal(value):f}"  # Python refuses to spell a long int itself.
        case float() if math.isinf(value):
            return "1e999" if value > 0 else "-1e999"
        case datetime.date() | datetime.time():
            return encode(value.isoformat())
        case datetime.timedelta():
            return encode(str(value))
        case _:
            return encode(value)
