"""The commands order, profile, colour and tree."""

import csv
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Annotated, Any, cast

import sparsefo
from sparsefo.cli import console
from sparsefo.cli.arguments import Option
from sparsefo.cli.options import Json, LimitFlags, Reading, Sources
from sparsefo.data.structure import store_of
from sparsefo.errors import Error
from sparsefo.report.text import amount, printable, table_text
from sparsefo.sparsity.effort import reporting_to
from sparsefo.sparsity.measures import Measure
from sparsefo.sparsity.orders import as_line, read_order
from sparsefo.sparsity.pictures import check_picture_file

OrderFile = Annotated[
    str | None,
    Option(
        "--order", metavar="FILE", help="Use this ordering: one element a line, earliest first."
    ),
]
_PICTURE = "a .png, .svg or .pdf file."


def order(
    sources: Sources,
    *,
    radius: Annotated[int, Option(metavar="R", help="The most edges on a path.")] = 2,
    measure: Annotated[str, Option(metavar="NAME", help="wcol, col or adm.")] = "wcol",
    exact: Annotated[
        bool, Option("--exact", help="Find the optimum. For wcol and col: small graphs only.")
    ] = False,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Search this long; Ctrl-C keeps the best so far.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of the search.")] = 0,
    given: OrderFile = None,
    as_json: Json = False,
    reading: Reading,
    limits: LimitFlags,
) -> None:
    """Find an ordering with a low colouring number or admissibility, or measure a given one."""
    if given is not None and (exact or time_limit is not None):
        raise Error("--order measures a given ordering, so --exact and --time-limit do not apply")
    data = reading.load(sources)
    kind = cast(Measure, measure)
    if given is not None:
        _print_value(data, given, radius, kind, as_json)
        return
    with _progress("ordering"):
        found = sparsefo.order(data, radius, kind, exact=exact, time_limit=time_limit, seed=seed)
    if as_json:
        console.emit_json(
            {**vars(found), "certificate": vars(found.certificate), "optimal": found.optimal}
        )
        return
    quality = "optimal" if found.optimal else f"no ordering is below {found.lower_bound}"
    _print_lines([*map(as_line, found.order), f"# {measure}_{radius} = {found.value} ({quality})"])


def profile(
    sources: Sources,
    *,
    radius: Annotated[
        int | None,
        Option(metavar="R", help="The last radius. Default: 4, or less if that is slow."),
    ] = None,
    plot: Annotated[str | None, Option(metavar="FILE", help=f"Plot to {_PICTURE}")] = None,
    as_json: Json = False,
    reading: Reading,
    limits: LimitFlags,
) -> None:
    """Show how sparse the data is: bounds on three measures, by radius."""
    if plot is not None:
        check_picture_file(plot)
    data = reading.load(sources)
    with _progress("profiling"):
        found = sparsefo.profile(data, radius)
    if plot is not None:
        found.plot(plot)
    if as_json:
        console.emit_json({**asdict(found), "reading": found.reading})
    else:
        console.emit(str(found))


def colour(
    sources: Sources,
    *,
    p: Annotated[int, Option("-p", metavar="P", help="Any i <= P colours get treedepth <= i.")],
    as_json: Json = False,
    reading: Reading,
    limits: LimitFlags,
) -> None:
    """Find a treedepth-P colouring with few colours."""
    data = reading.load(sources)
    with _progress("colouring"):
        colours = sparsefo.colour(data, p)
    if as_json:
        console.emit_json({"colours": colours})
        return
    _print_rows(["element", "colour"], colours.items())
    console.note(amount(len(set(colours.values())), "colour"), "note")


def tree(
    sources: Sources,
    *,
    given: OrderFile = None,
    radius: Annotated[
        int | None, Option(metavar="R", help="Report adm_R(G+T) and its bound, 2 + 3·col_2R(G).")
    ] = None,
    draw: Annotated[str | None, Option(metavar="FILE", help=f"Draw to {_PICTURE}")] = None,
    as_json: Json = False,
    reading: Reading,
    limits: LimitFlags,
) -> None:
    """Build the trees S, U and T, and the successor path that succ follows."""
    if draw is not None:
        check_picture_file(draw)
    data = reading.load(sources)
    with _progress("building the trees"):
        trees = sparsefo.tree(data, given)
        bound = None if radius is None else trees.bound(radius)
    if draw is not None:
        trees.draw(draw)
    if as_json:
        parts = ("order", "elimination", "spanning", "tree", "successor")
        sides = {} if bound is None else {"radius": radius, "adm": bound[0], "bound": bound[1]}
        console.emit_json({part: getattr(trees, part) for part in parts} | sides)
        return
    lines = [
        f"order L: {' '.join(trees.order)}",
        f"elimination tree S: {_edges(trees.elimination)}",
        f"spanning tree U: {_edges(trees.spanning)}",
        f"degree-3 tree T: {_edges(trees.tree)}",
        f"successor: {' '.join(trees.successor)}",
    ]
    if radius is not None and bound is not None:
        lines.append(f"adm_{radius}(G+T) = {bound[0]} <= {bound[1]} = 2 + 3·col_{2 * radius}(G)")
    console.emit("\n".join(map(printable, lines)))


def _print_value(
    data: sparsefo.Structure, file: str, radius: int, measure: Measure, as_json: bool
) -> None:
    store = store_of(data)
    elements = store.universe.values(read_order(file, store))
    with _progress("measuring"):
        value = sparsefo.order_value(data, elements, radius, measure)
    if as_json:
        console.emit_json({"order": elements, "measure": measure, "radius": radius, "value": value})
    else:
        console.emit(f"{measure}_{radius} = {value}")


def _edges(pairs: Iterable[tuple[str, str]]) -> str:
    return " ".join(f"{parent}-{child}" for parent, child in pairs)


def _print_lines(lines: Iterable[str]) -> None:
    """A file gets the exact spellings, so that it can be read back."""
    console.emit("\n".join(map(printable, lines) if sys.stdout.isatty() else lines))


def _print_rows(header: list[str], rows: Iterable[tuple[Any, ...]]) -> None:
    if sys.stdout.isatty():
        console.emit(table_text(header, [[*map(str, row)] for row in rows]))
    else:
        csv.writer(sys.stdout, lineterminator="\n").writerows([header, *rows])


@contextmanager
def _progress(doing: str) -> Iterator[None]:
    """A spinner with the time taken and the latest news, on a terminal only."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True), transient=True) as display:
        task = display.add_task(doing)
        with reporting_to(lambda news: display.update(task, description=news)):
            yield
