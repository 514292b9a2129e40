"""The first bytes of binary formats."""

SQLITE_MAGIC = b"SQLite format 3\0"
PARQUET_MAGIC = b"PAR1"
ARROW_MAGIC, OLD_FEATHER_MAGIC = b"ARROW1\0\0", b"FEA1"
_ARROW_STREAM = b"\xff\xff\xff\xff"


def format_by_magic(head: bytes) -> str | None:
    """A short mark counts only with the byte after it that no text would have."""
    if head.startswith(SQLITE_MAGIC):
        return "sqlite"
    if head.startswith(PARQUET_MAGIC + b"\x15"):
        return "parquet"
    if head.startswith(b"DUCK", 8) and 0 in head[12:20]:
        return "duckdb"
    is_arrow = head.startswith((ARROW_MAGIC, _ARROW_STREAM, OLD_FEATHER_MAGIC)) and 0 in head[:8]
    return "arrow" if is_arrow else None
