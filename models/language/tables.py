"""The tables that a model file names, for the members of an index and for values."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dsge.errors import DataError, ModelError, suggestion
from dsge.models.language.indices import IndexSets
from dsge.models.language.source import ModelSource, TableFile
from dsge.models.language.tree import Call, Name, Place, Text

if TYPE_CHECKING:
    from dsge.data.labelled import LabelledTable

_OPTIONS = " A table's options go under 'tables', as in flows: {file: io.xlsx, sheet: 2021}."


class Tables:
    """Each file is read once, from the folder of the model file that names it."""

    def __init__(self, source: ModelSource) -> None:
        self._source = source
        self._opened: dict[tuple[str, ...], LabelledTable] = {}

    def rows(self, call: Call, place: Place) -> dict[str, str]:
        """`rows(file)` or `rows(file, heading)`: each label with its title."""
        with _blaming(place):
            table, heading = self._arguments(call, place)
            return table.texts(heading) if heading else {label: label for label in table.labels()}

    def values(
        self, call: Call, place: Place, sets: IndexSets, indices: tuple[str, ...]
    ) -> dict[tuple[str, ...], float]:
        """`table(file)` or `table(file, heading)`: a number for each choice of members."""
        if not indices:
            raise ModelError(
                f"{place}: table() gives a value for each member, so the entry's name needs an "
                "index, as in theta_j."
            )
        members = [tuple(binding.values()) for binding in sets.bindings(indices)]
        with _blaming(place):
            table, heading = self._arguments(call, place)
            if len(indices) == 2 and heading is None:
                numbers = table.matrix(*(list(sets.members[index]) for index in indices))
            else:
                numbers = table.column(heading, members)
        return dict(zip(members, numbers, strict=True))

    def _arguments(self, call: Call, place: Place) -> "tuple[LabelledTable, str | None]":
        match call:
            case Call(_, (Text() | Name() as file,), ()):
                return self._open(file, place), None
            case Call(_, (Text() | Name() as file, Text(heading)), ()):
                return self._open(file, place), heading
        raise ModelError(
            f'{place}: write {call.name}("file.csv") or {call.name}("file.csv", "heading"), with '
            f"the quotes.{_OPTIONS}"
        )

    def _open(self, named: Text | Name, place: Place) -> "LabelledTable":
        from dsge.data.labelled import LabelledTable
        from dsge.data.sources import DataFile, Reading, shipped_names

        known = self._source.tables
        if isinstance(named, Name) and named.name not in known:
            advice = suggestion(named.name, known) if known else "Put a file's name in quotes."
            raise ModelError(f"{place}: '{named.name}' is not under 'tables'. {advice}")
        file = known[named.name] if isinstance(named, Name) else TableFile(named.text, {}, place)
        path = self._source.folders[file.place.depth] / os.path.expanduser(file.name)
        name = file.name if file.name in shipped_names() and not os.path.isfile(path) else str(path)
        key = (name, *(f"{option}={value}" for option, value in file.options.items()))
        if key not in self._opened:
            self._opened[key] = LabelledTable(DataFile(name, Reading(**file.options)))
        return self._opened[key]


@contextmanager
def _blaming(place: Place) -> Iterator[None]:
    try:
        yield
    except DataError as fault:
        raise ModelError(f"{place}: {fault}{_OPTIONS if ' --' in str(fault) else ''}") from None
