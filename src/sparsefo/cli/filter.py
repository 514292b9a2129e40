"""The ``filter`` command."""

import sys
from contextlib import nullcontext
from typing import Annotated

from sparsefo.cli import console
from sparsefo.cli.arguments import Argument, Option
from sparsefo.cli.options import Evaluation, FormulaFile, Inputs, LimitFlags, Reading
from sparsefo.cli.supervisor import supervised_flow
from sparsefo.data.atomic import atomic_file
from sparsefo.data.files import compressing
from sparsefo.data.streams import stream_lines
from sparsefo.errors import Error
from sparsefo.evaluation.streams import filter_lines
from sparsefo.problem import Settings

_MOST_BLOCKS_AHEAD = 16


def filter(
    graphs: Annotated[
        str,
        Argument(metavar="GRAPHS", help="A graph6, sparse6 or digraph6 file; - is standard input."),
    ],
    formula: Annotated[
        str | None, Argument(metavar="[FORMULA]", help="A sentence, or rules that must all hold.")
    ] = None,
    *,
    file: FormulaFile = None,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="Write the graphs to a file.")
    ] = None,
    reading: Reading,
    evaluation: Evaluation,
    limits: LimitFlags,
) -> None:
    """Print the graphs of a stream that satisfy a sentence, line for line as they came."""
    if formula is not None and file is not None:
        raise Error("give one file of graphs, and then either a formula in quotes or -f FILE")
    inputs = Inputs([graphs] if formula is None else [graphs, formula], file)
    inputs.refuse_to_replace(output, evaluation.successor)
    stream = stream_lines(graphs, **reading.keywords())
    kept = filter_lines(stream, inputs.formula(), Settings(**evaluation.options()))
    path = None if output == "-" else output
    with (
        nullcontext(sys.stdout.buffer) if path is None else atomic_file(path) as target,
        compressing(target, path or "") as sink,
    ):
        for blocks in supervised_flow(kept, _MOST_BLOCKS_AHEAD, "filtering the graphs"):
            console.write_bytes(sink, b"".join(blocks))
