"""The columns of answers: their names, and the fields that a whole row stands for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from sparsefo.logic import syntax as s
from sparsefo.logic.messages import error, quoted
from sparsefo.logic.printer import default_name
from sparsefo.logic.schema import DataSchema, Signature, field_names
from sparsefo.logic.tokens import Token
from sparsefo.logic.variables import fresh_name


def named_outputs(terms: Sequence[tuple[s.Value, Token | None]]) -> tuple[s.Output, ...]:
    """Each term comes with the name after its ``as``. Fields of one name become ``a.id``."""
    names = [name.value if name else default_name(term) for term, name in terms]
    uses = Counter(names)
    outputs: dict[str, s.Output] = {}
    for (term, given), name in zip(terms, names, strict=True):
        if uses[name] > 1 and not given and isinstance(term, s.Field):
            name = f"{term.row.name}.{name}"
        if name in outputs:
            message = f"there is already an answer column {quoted(name)}"
            raise error(message, (given or term).place, "give it another name with `as`")
        outputs[name] = s.Output(name, term, place=term.place)
    return tuple(outputs.values())


def whole_outputs(variables: Sequence[s.Variable], signature: Signature) -> tuple[s.Output, ...]:
    """The columns of ``{variables: φ}``, for resolved variables."""
    return expanded([s.Output(each.name, each) for each in variables], DataSchema(signature))


def expanded(outputs: Sequence[s.Output], schema: DataSchema) -> tuple[s.Output, ...]:
    """With all the fields in place of each row, and a value for each variable over values.

    Those fields are left without types, which would take reading every column.
    """
    groups = [_fields(output, schema) for output in outputs]
    taken = {output.name for output, group in zip(outputs, groups, strict=True) if group is None}
    uses = Counter([*taken, *(field.column for group in groups for field in group or ())])
    columns = []
    for output, group in zip(outputs, groups, strict=True):
        if group is not None:
            for field in group:
                name = field.column if uses[field.column] == 1 else f"{output.name}.{field.column}"
                taken.add(name := fresh_name(name, taken))
                columns.append(s.Output(name, field, place=output.place))
        elif isinstance(output.value, s.Variable) and output.value.sort:
            columns.append(replace(output, value=schema.value_of(output.value)))
        else:
            columns.append(output)
    return tuple(columns)


def _fields(output: s.Output, schema: DataSchema) -> list[s.Field] | None:
    row = output.value
    if not (isinstance(row, s.Variable) and isinstance(row.sort, s.Rows)):
        return None
    names = field_names(schema.table(row.sort.table, row.sort.place))
    return [s.Field(row, name, index, place=output.place) for index, name in enumerate(names)]
