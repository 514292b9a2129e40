"""The list of commands, and the choice among them."""

import argparse
import inspect
import re
from collections.abc import Callable, Sequence
from importlib import import_module
from itertools import pairwise
from typing import cast

from sparsefo.cli.commands import run_command

_COMMANDS_IN = {
    "check": ["check"],
    "filter": ["filter"],
    "evaluate": ["count", "query", "explain", "info"],
    "sql": ["sql"],
    "theory": ["reduce", "invariance"],
    "sparsity": ["order", "profile", "colour", "tree"],
}
_HOME = {name: module for module, names in _COMMANDS_IN.items() for name in names}

_ABOUT = "Check, count and query first-order formulas on large sparse graphs and tables."
_STATUSES = "Exit status: 0 holds or done, 1 does not hold, 2 bad input, 3 a limit was reached."


def run(words: Sequence[str]) -> int:
    """Run one command line, and return its exit status."""
    try:
        if _has_stray_address(words):
            _overview().error("the address of a database goes after --on")
        if not words or words[0] not in _HOME:
            _overview().parse_args(words[:1])  # Ends in help, the version, or a mistake.
        return run_command(_command(words[0]), words[1:])
    except SystemExit as end:
        return int(end.code or 0)


def _has_stray_address(words: Sequence[str]) -> bool:
    """Any other message would quote it, with its password."""
    return any(
        re.match(r"(?!--on=)([\w-]+=)?postgres(ql)?://", word) and before != "--on"
        for before, word in pairwise(["", *words])
    )


def _command(name: str) -> Callable[..., int | None]:
    module = import_module(f"sparsefo.cli.{_HOME[name]}")
    return cast(Callable[..., int | None], getattr(module, name))


def _overview() -> argparse.ArgumentParser:
    from importlib import metadata

    parser = argparse.ArgumentParser(
        "sparsefo", description=_ABOUT, epilog=_STATUSES, allow_abbrev=False
    )
    version = next((each.version for each in metadata.distributions(name="sparsefo")), "unknown")
    parser.add_argument("--version", action="version", version=f"sparsefo {version}")
    listing = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _HOME:
        listing.add_parser(name, help=str(inspect.getdoc(_command(name))).split("\n")[0])
    return parser
