"""Published error-rate curves: a table of x and a rate, with text around it."""

import re

from lpdec.files import storage, table
from lpdec.files.storage import BadContent, FilePath

_STARTS_WITH_NUMBERS = re.compile(r"""[\s"',;]*[-+\u2212]?[\d.][\d.,eE+-]*[\s"',;|]+[\d.]""")
# The columns of an AFF3CT trace, before its throughput.
_EBN0, _BER, _FER = 1, 5, 6


def load(path: FilePath, ber: bool = False) -> tuple[list[float], list[float]]:
    """The first two columns, or Eb/N0 and the chosen rate of an AFF3CT trace."""
    with storage.naming(path):
        lines = storage.as_text(storage.read(path)).split("\n")
        found = [i for i, line in enumerate(lines) if _STARTS_WITH_NUMBERS.match(line)]
        rows = [""] * found[0] + lines[found[0] : found[-1] + 1] if found else []
        is_trace = any("||" in row for row in rows)
        x, y = (_EBN0, _BER if ber else _FER) if is_trace else (0, 1)
        parsed = table.lines_of("\n".join(row.split("||")[0] for row in rows))
        for line in parsed:
            if len(line.fields) <= y or not 0 <= float(line.fields[y]) <= 1:
                raise BadContent("expected x, then an error rate from 0 to 1", line.number)
        return [float(line.fields[x]) for line in parsed], [
            float(line.fields[y]) for line in parsed
        ]
