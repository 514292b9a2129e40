"""Reads a command line by the signature of a function.

Each parameter is annotated with an `Argument` or an `Option`. One whose type is a dataclass stands
for all the fields of that class, so commands share options without repeating them. Its ``TITLE``,
if it has one, heads them in the help.

This rests on argparse, since importing a framework would take a third of a small check's time.
"""

import argparse
import dataclasses
import inspect
from collections.abc import Callable, Sequence
from typing import Any, get_args, get_origin

_SHIELD = "\0"
"""No word of a command line holds this character."""


class Argument:
    """A positional argument, which is text. A list takes one word or more, unless optional."""

    def __init__(self, *, metavar: str, help: str, optional: bool = False) -> None:
        self.metavar, self.help, self.optional = metavar, help, optional


class Option:
    """An option, by default named after its parameter. A list may be given many times.

    A ``bool`` takes no value, and a ``bool | None`` also has a ``--no-`` form.
    """

    def __init__(self, *flags: str, metavar: str | None = None, help: str) -> None:
        self.flags, self.metavar, self.help = flags, metavar, help


def read_arguments(function: Callable[..., Any], words: Sequence[str]) -> dict[str, Any]:
    """The keyword arguments for a command. Help and mistakes end in ``SystemExit``."""
    parser = argparse.ArgumentParser(
        f"sparsefo {function.__name__}", description=inspect.getdoc(function), allow_abbrev=False
    )
    parameters = _parameters(function)
    groups = {p.name: p.annotation for p in parameters if _is_group(p)}
    usage = [parser.prog]
    for parameter in parameters:
        title = _is_group(parameter) and getattr(parameter.annotation, "TITLE", None)
        section = parser.add_argument_group(title) if title else parser
        for each in _parameters(parameter.annotation) if _is_group(parameter) else [parameter]:
            names, details = _declaration(each)
            action = section.add_argument(*names, **details)
            if action.required or not action.option_strings:
                usage += [*action.option_strings[:1], str(action.metavar)]
    parser.usage = " ".join([*usage, "[options]"])

    values = vars(parser.parse_intermixed_args(_shielded(words)))
    for name, group in groups.items():
        values[name] = group(**{p.name: values.pop(p.name) for p in _parameters(group)})
    return values


def _declaration(parameter: inspect.Parameter) -> tuple[Sequence[str], dict[str, Any]]:
    """What to pass to ``add_argument``."""
    annotation, declared = get_args(parameter.annotation)
    optional = type(None) in get_args(annotation)
    kind = get_args(annotation)[0] if optional else annotation
    many = get_origin(kind) is list
    required = parameter.default is parameter.empty

    details: dict[str, Any] = {"help": declared.help.replace("%", "%%")}
    if not required:
        details["default"] = parameter.default
    if kind is bool:
        details["action"] = argparse.BooleanOptionalAction if optional else "store_true"
    else:
        details |= {"metavar": declared.metavar, "type": get_args(kind)[0] if many else kind}
        if not required and parameter.default is not None:
            details["help"] += " Default: %(default)s."
    if isinstance(declared, Argument):
        details["type"] = lambda word: word.removeprefix(_SHIELD)
        several = "*" if declared.optional else "+"
        return [parameter.name], details | {"nargs": several if many else None if required else "?"}
    if many:
        details["action"] = "append"
    flags = declared.flags or ["--" + parameter.name.replace("_", "-")]
    return flags, details | {"dest": parameter.name, "required": required}


def _shielded(words: Sequence[str]) -> list[str]:
    """Mark the words after ``--`` as arguments: argparse loses track of it in intermixed mode."""
    end = words.index("--") if "--" in words else len(words)
    return [*words[:end], *(_SHIELD + word for word in words[end + 1 :])]


def _parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(function).parameters.values())


def _is_group(parameter: inspect.Parameter) -> bool:
    return dataclasses.is_dataclass(parameter.annotation)
