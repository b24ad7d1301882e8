"""What Octave's `save` writes by default: comments that describe each variable, then its values."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from lpdec.codes.formats import pairs, shifts
from lpdec.codes.formats.source import Format, Source
from lpdec.codes.formats.stored import Stored
from lpdec.codes.matrix import check_size
from lpdec.files import table
from lpdec.files.storage import BadContent

_FIELD = re.compile(
    r"""^["' \t]*[#%][ \t,;]+(name|type|rows|columns|nnz|ndims):[ \t,;]*(.*?)["' \t,;]*$""", re.M
)
_READABLE = re.compile(r"(?:global )?(?:sparse )?(?:bool |float |u?int\d+ )?matrix")


class _Variable(NamedTuple):
    fields: dict[str, str]
    text: str
    line: int  # where the text starts

    def lines(self) -> list[table.Line]:
        return table.Reader().lines(self.text, self.line)

    def size(self, field: str) -> int:
        if not re.fullmatch(r"\d{1,15}", self.fields.get(field, "")):
            raise BadContent(f"{self.fields['name']} does not state its {field}")
        return int(self.fields[field])

    @property
    def shape(self) -> tuple[int, ...]:
        if "matrix" not in self.fields.get("type", ""):
            return ()
        if "ndims" in self.fields:
            return tuple(value for line in self.lines()[:1] for value in line.integers())
        return self.size("rows"), self.size("columns")


def _variables(text: str) -> dict[str, _Variable]:
    starts = [field.start() for field in _FIELD.finditer(text) if field[1] == "name"]
    variables: dict[str, _Variable] = {}
    line, cell = 1 + text.count("\n", 0, starts[0] if starts else 0), ""
    seen: Counter[str] = Counter()
    for start, end in zip(starts, [*starts[1:], len(text)], strict=False):
        fields = {
            name: re.sub(r"[\s,;]+", " ", value) for name, value in _FIELD.findall(text[start:end])
        }
        name = fields["name"].replace("<cell-element>", cell)
        if fields.get("type") == "cell":
            cell = name
        elif "struct" not in fields.get("type", ""):
            # Fields of structs come as variables do, so a name can repeat.
            copies = seen[name]
            seen[name] += 1
            if copies == 1:
                variables[f"{name}{{1}}"] = variables.pop(name)
            name += f"{{{copies + 1}}}" if copies else ""
            variables[name] = _Variable(fields, text[start:end], line)
        line += text.count("\n", start, end)
    return variables


def _recognises(source: Source) -> bool:
    fields = _FIELD.findall(source.text) if "type:" in source.text else []
    kinds = {name for name, _ in fields}
    return {"name", "type"} <= kinds and ("ndims" in kinds or {"rows", "columns"} <= kinds)


def _read(source: Source) -> Stored:
    variables = _variables(source.text)
    name = source.pick({name: variable.shape for name, variable in variables.items()})
    variable, kind = variables[name], variables[name].fields.get("type", "")
    if not _READABLE.fullmatch(kind) or len(variable.shape) != 2:
        raise BadContent(f"{name} is no plain real matrix, but {kind!r}; save full(double({name}))")
    m, n = variable.shape
    check_size(m, n)
    if "sparse" in kind:
        lines = variable.lines()
        pairs.check_count(lines, variable.size("nnz"))
        return shifts.from_array(source, name, pairs.matrix_of(lines, (m, n), 1))
    by_column = "ndims" in variable.fields
    lines = variable.lines()[by_column:]
    values = np.array([float(field) for line in lines for field in line.fields])
    if len(values) != m * n or min(m, n) < 0:
        raise BadContent(f"{name} has {len(values)} values, not {m} x {n}")
    return shifts.from_array(source, name, values.reshape((m, n), order="F" if by_column else "C"))


FORMAT = Format("octave", _read, _recognises, holds_shifts=True)
