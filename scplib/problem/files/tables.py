"""The two CSV forms: a line for each set and element, and a 0/1 matrix with names."""

import math
from collections import Counter
from collections.abc import Iterator

from scplib.errors import InputError
from scplib.problem.files.decimals import is_number, numbers
from scplib.problem.files.headers import FLAG, Table, is_flags
from scplib.problem.files.records import (
    Record,
    as_typed,
    comment_or_name,
    heading,
    records,
)
from scplib.problem.instance import Instance

# For each set, each spelling of a cost and the first line that has it.
Costs = dict[str, dict[str, int]]


def read_table(text: bytes, table: Table, name: str, decimal: str | None) -> Instance:
    header = table.header
    body = (
        record
        for record in records(text, table.delimiter)
        if record.line > header.line and record.cells != header.cells  # as in joined files
    )
    sets, spellings, elements = (_pairs if table.format == "csv" else _matrix)(header, body)
    costs = None
    if spellings is not None:
        values = _values(spellings, decimal, usual="," if table.delimiter == ";" else ".")
        costs = [_only_cost(label, spellings.get(label, {}), values) for label in sets]
    return Instance.from_sets(sets, costs, elements=elements, name=name)


def _pairs(header: Record, body: Iterator[Record]) -> tuple[dict[str, list], Costs | None, None]:
    titles = [heading(cell) for cell in header.cells]
    for title in "set", "element", "cost":
        if titles.count(title) > 1:
            raise InputError(f"line {header.line}: two columns are headed {title!r}. Keep one.")
    set_place, element_place = titles.index("set"), titles.index("element")
    cost_place = titles.index("cost") if "cost" in titles else None
    others = [p for p, title in enumerate(titles) if title not in ("set", "element", "cost", "")]
    sets: dict[str, list] = {}
    costs: Costs = {}
    shared: dict[str, str] = {}  # one string for each element, however many lines name it
    for record in body:
        label, element = as_typed(record.cell(set_place)), as_typed(record.cell(element_place))
        cost = record.cell(cost_place)
        if record.is_marked:
            is_data = label and element and (not cost or is_number(cost))
            if is_data and len(record.cells) <= len(titles):
                raise comment_or_name(record)
            continue
        _check_width(record, header)
        if not label:
            raise InputError(f"line {record.line} names no set. Each line needs its own.")
        if cost_place is None and not sets:
            _refuse_unread_numbers(record, header, others)
        sets.setdefault(label, [])
        if element:
            sets[label].append(shared.setdefault(element, element))
        if cost:
            costs.setdefault(label, {}).setdefault(cost, record.line)
    return sets, None if cost_place is None else costs, None


def _refuse_unread_numbers(record: Record, header: Record, places: list[int]) -> None:
    for place in places:
        if is_number(record.cell(place)):
            raise InputError(
                f"line {header.line}: no column is headed 'cost', but {header.cells[place]!r} has "
                "numbers. Rename it to 'cost', or remove it to give every set the cost 1."
            )


def _matrix(header: Record, body: Iterator[Record]) -> tuple[dict[str, list], Costs | None, list]:
    """Rows are elements, unless the corner says `set` or the costs stand in a column."""
    corner, *labels = map(as_typed, header.cells)
    if "" in labels or len(set(labels)) < len(labels):
        wrong = "" if "" in labels else Counter(labels).most_common(1)[0][0]
        trouble = f"two columns are headed {wrong!r}" if wrong else "a column has no name"
        raise InputError(f"line {header.line}: {trouble}. Each needs a name of its own.")
    cost_labels = [label for label in labels if heading(label) == "cost"]
    cost_label = cost_labels[0] if cost_labels and heading(corner) != "element" else None
    rows_are_sets = heading(corner) == "set" or cost_label is not None
    ones: dict[str, list] = {}
    costs: Costs = {}
    has_costs, clash = cost_label is not None, ""
    for record in body:
        if record.is_marked:
            if is_flags(record):
                raise comment_or_name(record)
            continue
        _check_width(record, header)
        label, cells = as_typed(record.cells[0]), dict(zip(labels, record.cells[1:], strict=False))
        if not rows_are_sets and heading(label) == "cost":
            has_costs = True
            for column, cell in cells.items():
                costs.setdefault(column, {}).update({cell: record.line} if cell else {})
            continue
        if cost := cells.pop(cost_label or "", ""):
            costs.setdefault(label, {}).setdefault(cost, record.line)
        if not label:
            raise InputError(f"line {record.line} has no name in its first cell.")
        row = _marked_columns(cells, record.line)
        if ones.setdefault(label, row) != row:
            clash = clash or f"line {record.line}: an earlier row {label!r} differs. Rename one."
    if corner and heading(corner) not in ("set", "element") and set(ones) <= {"0", "1"}:
        raise InputError("the matrix seems to have no row names. Add them as its first column.")
    if clash:
        raise InputError(clash)
    if rows_are_sets:
        return ones, costs if has_costs else None, [x for x in labels if x != cost_label]
    sets: dict[str, list] = {label: [] for label in labels}
    for element, row in ones.items():
        for label in row:
            sets[label].append(element)
    return sets, costs if has_costs else None, list(ones)


def _marked_columns(cells: dict[str, str], line: int) -> list[str]:
    filled = {label: cell for label, cell in cells.items() if cell != "0"}
    for label, cell in filled.items():
        if not FLAG.fullmatch(cell):
            raise InputError(f"line {line}: {cell[:30]!r} under {label!r} is neither 0 nor 1.")
    return [label for label, cell in filled.items() if cell.startswith(("1", "t", "T"))]


def _check_width(record: Record, header: Record) -> None:
    if len(record.cells) > len(header.cells):
        raise InputError(
            f"line {record.line} has {len(record.cells)} cells, more than the header. "
            "Put quotation marks around a name or a cost that has the delimiter in it."
        )


def _values(costs: Costs, decimal: str | None, usual: str) -> dict[str, float]:
    lines = {word: line for words in reversed(costs.values()) for word, line in words.items()}
    values = numbers(sorted(lines, key=lines.__getitem__), lines.__getitem__, decimal, usual)
    for word, value in values.items():
        if not 0 <= value < math.inf:
            raise InputError(f"line {lines[word]}: the cost {word} is negative or too large.")
    return values


def _only_cost(label: str, spellings: dict[str, int], values: dict[str, float]) -> float:
    if not spellings:
        raise InputError(f"the set {label!r} has no cost. Give it one, or give no set one.")
    (first, first_line), *others = spellings.items()
    for other, line in others:
        if values[other] != values[first]:
            raise InputError(
                f"the set {label!r} has two costs: {first} in line {first_line}, and {other} in "
                f"line {line}. Give it one cost, or give the two sets different names."
            )
    return values[first]
