"""The part of a table that an indexed name such as `y_j` stands for, labelled by member."""

import numpy as np
import pandas as pd

from dsge.models.language.indices import IndexSets


def by_index(table: pd.DataFrame, name: str, sets: IndexSets) -> pd.DataFrame | pd.Series | None:
    """The columns of `name`'s members, or else their rows, or None if the table has neither.

    Rows of a single column come as a Series, and with two indices as a matrix.
    """
    indices = sets.free(name)
    if not indices:
        return None
    members = {sets.bound(name, b): tuple(b.values()) for b in sets.bindings(indices)}
    if (columns := table.columns.isin(members)).any():
        return table.loc[:, columns].set_axis(
            _relabelled(table.columns[columns], members, indices), axis=1
        )
    if not (rows := table.index.get_level_values(0).isin(members)).any():
        return None
    part = table[rows].set_axis(_relabelled(table.index[rows], members, indices))
    if part.shape[1] > 1:
        return part
    values = part.iloc[:, 0].rename(name)
    if len(indices) != 2 or values.index.nlevels != 2:
        return values
    order = (values.index.unique(level) for level in indices)
    return values.unstack().reindex(index=next(order), columns=next(order))


def _relabelled(
    labels: pd.Index, members: dict[str, tuple[str, ...]], indices: tuple[str, ...]
) -> pd.Index:
    """The first level, of plain names, becomes a level for each index."""
    levels = list(np.array([members[name] for name in labels.get_level_values(0)], object).T)
    levels += [labels.get_level_values(level) for level in range(1, labels.nlevels)]
    index = pd.MultiIndex.from_arrays(levels, names=[*indices, *labels.names[1:]])
    return index if index.nlevels > 1 else index.get_level_values(0)
