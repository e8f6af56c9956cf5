"""What the user asked of a reading, and the account of what was read."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from scplib.errors import InputError, a_few, unknown_name
from scplib.formats.decimals import MARKS
from scplib.problem.arguments import checked_costs
from scplib.problem.instance import Instance, from_sorted_column_lists, matrix_of, with_names
from scplib.problem.spelling import clean

OPTIONS = (
    "format",
    "decimal",
    "encoding",
    "sets",
    "elements",
    "costs",
    "rows",
    "within",
    "sheet",
    "distances",
    "ignore",
    "exact_names",
)
WHICH_WAY = (
    "nothing says which way the matrix lies. Give rows='sets' if it has a row for each set, or "
    "rows='elements' if it has one for each element."
)
NO_FORMAT = (
    "The file fits no format that scplib knows. Build its sets in Python, and hand them to "
    "scplib.Instance.from_sets."
)

_APPLIES_TO = {
    "sets": "a table",
    "elements": "a table",
    "costs": "a table",
    "rows": "a matrix",
    "within": "a table of distances",
    "distances": "a table with a line for each pair",
    "ignore": "a table",
}


@dataclass
class Reading:
    """The options of `read`, and what the readers note as they go."""

    format: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sets: str | None = None
    elements: str | None = None
    costs: Any = None  # a heading; a mapping moves to `cost_of`
    rows: str | None = None
    within: float | None = None
    sheet: str | None = None
    distances: str | None = None
    ignore: Any = None  # becomes a list of names
    exact_names: bool = False

    cost_of: dict[str, Any] | None = None
    found: str = ""  # the format
    details: list[str] = field(default_factory=list)  # of how it was taken
    cost_source: str = ""  # empty: every set costs 1
    left_out: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        choices = {"decimal mark": (self.decimal, MARKS), "rows": (self.rows, ("sets", "elements"))}
        for kind, (value, known) in choices.items():
            if value is not None and value not in known:
                raise unknown_name(kind, value, known)
        if hasattr(self.costs, "items"):
            self.cost_of = {clean(_name(key, "costs")): cost for key, cost in self.costs.items()}
            if len(self.cost_of) < len(self.costs.keys()):
                raise InputError("costs names a set twice. Give each set one cost.")
            self.costs = None
        for option in "sets", "elements", "costs", "sheet", "distances":
            if (value := getattr(self, option)) is not None:
                setattr(self, option, _name(value, option))
        if self.ignore is not None:
            are_several = isinstance(self.ignore, Iterable) and not isinstance(self.ignore, str)
            names = self.ignore if are_several else [self.ignore]
            self.ignore = [_name(name, "ignore") for name in names]
        if self.exact_names not in (True, False):
            raise InputError(f"exact_names must be True or False, not {self.exact_names!r}.")
        if self.distances is not None and self.within is None:
            raise InputError("with distances= give how far a set reaches too, as in within=10.")
        reach = 0 if self.within is None else self.within
        if isinstance(reach, bool) or not (isinstance(reach, Real) and 0 <= reach < math.inf):
            raise InputError(f"within takes a distance from 0 up, not {self.within!r}.")

    def given(self) -> list[str]:
        """The options for tables that are set."""
        return [option for option in _APPLIES_TO if getattr(self, option) is not None]

    def settle(self, format: str, takes: Sequence[str] = ()) -> None:
        """Note the format. An option that it has no use for must not pass in silence."""
        self.found = format
        for option in self.given():
            if option not in takes:
                raise InputError(
                    f"the option {option}={getattr(self, option)!r} is for {_APPLIES_TO[option]}, "
                    f"but the file was read as {format}. Leave it out."
                )

    def priced(self, instance: Instance) -> Instance:
        """With the costs of a mapping, if one was given. Names are compared as text."""
        if self.cost_of is None:
            return instance
        names = tuple(clean(str(name)) for name in instance.names_of(range(instance.n_columns)))
        costs = checked_costs(self.cost_of, len(names), names)
        if unknown := sorted(self.cost_of.keys() - names):
            self.left_out.append(f"the costs of {a_few(unknown)}, which are no sets")
        self.cost_source = "the option costs="
        by_column = matrix_of(instance).by_column
        priced = from_sorted_column_lists(by_column, instance.n_rows, costs, instance.name)
        return with_names(priced, instance.row_names, instance.column_names)

    def account(self, instance: Instance) -> str:
        sizes = {"set": instance.n_columns, "element": instance.n_rows, "pair": instance.n_nonzeros}
        counts = ", ".join(f"1 {kind}" if n == 1 else f"{n:,} {kind}s" for kind, n in sizes.items())
        details = f" ({'; '.join(self.details)})" if self.details else ""
        costs = f"costs from {self.cost_source}" if self.cost_source else "every set costs 1"
        left_out = f"left out {', '.join(self.left_out)}" if self.left_out else "nothing left out"
        return f"Read as {self.found}{details}: {counts}; {costs}; {left_out}."


def _name(value: Any, option: str) -> str:
    """A name may be a number, which reads as it does in a sheet."""
    if not isinstance(value, str | Real):
        also = ", or a mapping or Series by the sets' names" if option == "costs" else ""
        raise InputError(f"{option} takes a name{also}, not a {type(value).__name__}.")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
