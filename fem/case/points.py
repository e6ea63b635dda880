"""The CSV file of a sweep's points, as spreadsheets save it."""

import csv
import io
import re
from pathlib import Path
from typing import Any

from fem.case.document import parse_setting, read_text
from fem.errors import InputError, blame

_WITH_A_COMMA = re.compile(r"[-+]?[\d.]*\d,\d[^,]*")
_MAYBE_THOUSANDS = re.compile(r".*\.|[-+]?[1-9]\d{0,2},\d{3}(?!\d)")
_NO_LEADING_ZERO = re.compile(r"^([-+]?)(?=\.\d)")


def read_points(path: Path, most: int) -> list[dict[str, Any]]:
    """A table of values by dotted key for each line under the first."""
    with blame("sweep.points"):
        try:
            text = read_text(path)
            delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
            rows = csv.reader(io.StringIO(text), delimiter=delimiter)
            lines = [cells for row in rows if any(cells := [cell.strip() for cell in row])]
        except (InputError, csv.Error) as error:
            cause = str(error).partition(". ")[0]
            raise InputError(f"{path.name}: {cause}. Give a CSV file with a column for each key.") from None
        if len(lines) - 1 > most:
            raise InputError(
                f"{path.name} has {len(lines) - 1:,} points, and {most:,} is the most. Split it."
            )
        keys = {column: key for column, key in enumerate(lines[0]) if key} if lines else {}
        if len(lines) < 2 or len(set(keys.values())) < len(keys):
            raise InputError(
                f"{path.name} needs a line of different dotted keys, then a line for each point."
            )
        points = []
        for number, line in enumerate(lines[1:], 1):
            place = f"point {number} of {path.name}"
            if {column for column, cell in enumerate(line) if cell} != keys.keys():
                raise InputError(f"{place} does not have one value for each key of the first line. Mend it.")
            points.append({key: _value(line[column], place) for column, key in keys.items()})
        return points


def _value(cell: str, place: str) -> Any:
    text = cell.replace("−", "-")
    if _WITH_A_COMMA.fullmatch(text):
        if _MAYBE_THOUSANDS.match(text):
            raise InputError(f"{place} has `{cell}`. Use a decimal point, and no thousands separator.")
        text = text.replace(",", ".")
    return parse_setting("value=" + _NO_LEADING_ZERO.sub(r"\g<1>0", text))[1]
