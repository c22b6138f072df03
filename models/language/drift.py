"""The pass that removes drifts from a linear model.

With the equations sum over s of A_s x(s) + c = 0, the path x = m + d t solves them at every t if

    (sum of A_s) d = 0   and   (sum of A_s) m + (sum of s A_s) d + c = 0.

Each x then comes to mean x - d t. It keeps its unit root, so its responses are those of the level.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from dsge.errors import ModelError, warn
from dsge.models.language.balance import BalancedPath
from dsge.models.language.calculus import Gradient, ModelTerms, within_limits, written
from dsge.models.language.declarations import check_declarations
from dsge.models.language.elimination import UNIT, Arithmetic, Coefficient, RowReduction, Unknown
from dsge.models.language.source import Entry, ModelSource, is_dynare_file
from dsge.models.language.terms import ONE, ZERO, Leaf, Term, applied, replaced, subtract
from dsge.models.language.tree import Place, as_text, binary, unused_name
from dsge.models.language.trends import Remover

_MOST_DENSE = 400  # equations

Row = dict[Leaf | None, Coefficient]  # an equation's coefficients, with its constant under None


def without_drift(source: ModelSource) -> ModelSource:
    """A Dynare file is left as Dynare would take it, and so is one that gives static equations."""
    if not source.linear or source.static_equations or is_dynare_file(source.file):
        return source
    drifts_now = False
    try:
        check_declarations(source)
        with within_limits(Place(source.file)):
            terms = ModelTerms(source)
            path = BalancedPath(terms, RowReduction(Arithmetic(terms), last="slope"))
            rows = _rows(terms, path.rows.arithmetic)
            if _has_rest(rows, source, "now") and _has_rest(rows, source, "elsewhere"):
                return source
            clock = unused_name("t", {*terms.timed, *source.all_parameters()})
            if not _solve(path, rows, clock):
                return source
            drifts = [path.rows.value({Unknown("slope", x): UNIT}) for x in source.variables]
            drifts_now = any(drift[clock].now for drift in drifts if drift)
            # One that is zero now is kept for a change of parameters, if it holds for any.
            is_kept = drifts_now or (any(drifts) and not path.rests_on)
            return _removed(path, clock) if is_kept else source
    except ModelError:
        if drifts_now:
            raise
        return source  # Building the system reports a mistake, in its own order.


def _rows(terms: ModelTerms, arithmetic: Arithmetic) -> list[Row]:
    """Nothing, if an equation is not linear."""
    source, rows = terms.source, []

    @cache
    def at_zero(part: Term) -> Term | None:
        if not isinstance(part, Leaf) or part.shift is None:
            return None
        return replaced(formula, at_zero) if (formula := terms.defined(part)) else ZERO

    for e in source.equations.values():
        residual = subtract(terms.read(e.left, e.place), terms.read(e.right, e.place))
        wanted = [leaf for leaf in terms.dates(residual) if leaf.name in source.variables]
        parts: dict[Leaf | None, Term] = {None: replaced(residual, at_zero)}
        parts.update(Gradient(terms.defined, wanted).of(residual).items())
        row = {leaf: value for leaf, part in parts.items() if (value := arithmetic.constant(part))}
        if len(row) < len(parts):
            return []
        rows.append(row)
    return rows


def _has_rest(rows: list[Row], source: ModelSource, value: str) -> bool:
    """A quick test that a constant path solves the equations, at one of the coefficients' values.

    It is also true where there is nothing to look for, and false where a large model leaves doubt.
    """
    column, size = {name: n for n, name in enumerate(source.variables)}, len(rows)
    constants = np.array([getattr(row[None], value) for row in rows])
    cells = [
        (n, column[leaf.name], getattr(coefficient, value))
        for n, row in enumerate(rows)
        for leaf, coefficient in row.items()
        if leaf
    ]
    if not constants.any() or size != len(column) or not cells:
        return True
    *places, slopes = map(np.array, zip(*cells, strict=True))
    if not np.isfinite([*slopes, *constants]).all():
        return True
    if size > _MOST_DENSE:
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        try:
            levels = splu(csc_array((slopes, places), shape=(size, size))).solve(constants)
        except RuntimeError:  # singular
            return False
        return bool(np.abs(levels).max() < 1e8 * np.abs(constants).max())
    matrix = np.zeros((size, size))
    np.add.at(matrix, tuple(places), slopes)
    miss = matrix @ np.linalg.lstsq(matrix, constants, rcond=1e-13)[0] - constants
    return bool(np.abs(miss).max() <= 1e-10 * np.abs(constants).max())


def _solve(path: BalancedPath, rows: list[Row], clock: str) -> bool:
    """False if not even a straight line solves the equations."""
    arithmetic, forms = path.rows.arithmetic, []
    for row, equation in zip(rows, path.terms.source.equations.values(), strict=True):
        moving = [(value, leaf) for leaf, value in row.items() if leaf]
        slopes = [(value, {Unknown("slope", leaf.name): UNIT}) for value, leaf in moving]
        levels = [(value, {Unknown("level", leaf.name): UNIT}) for value, leaf in moving]
        levels += [
            (value, {Unknown("slope", leaf.name): Coefficient.of(leaf.shift)})
            for value, leaf in moving
            if leaf.shift
        ]
        levels.append((row[None], {Unknown("trend", clock): UNIT}))
        forms += [(arithmetic.combined(parts), equation.place) for parts in (slopes, levels)]
    if any(path.rows.add(form) for form, _ in (*forms[::2], *forms[1::2])):
        return False
    path.rests_on = next((place for form, place in forms if path.rows.value(form)), None)
    return True


def _removed(path: BalancedPath, clock: str) -> ModelSource:
    """A drift is a slope in a trend whose logarithm is the date."""
    source = path.terms.source
    remover = Remover(path, {clock: applied("exp", ONE)}, clock=True)
    slopes, observed = dict(source.observable_trends), []
    for name, entry in source.observables.items():
        term = path.terms.read(entry.expression, entry.place)
        pace, demands = path.paces.of(term, entry.place)
        if any(path.rows.value(demand.form) for demand in demands) or path.rows.value(pace.power):
            raise ModelError(f"{entry.place}: this must be linear in a variable with a drift.")
        for slope in remover.formulas(pace.slope, [clock]).values():
            observed.append(slope)
            own = written(slope, entry.place)
            if name in slopes:
                warn(
                    f"{slopes[name].place}: {name} already has the drift {as_text(own)} of the "
                    "model, and this slope is added to it. If they are the same thing, remove this."
                )
            total = binary(slopes[name].expression, "+", own) if name in slopes else own
            slopes[name] = Entry(total, entry.place)
    plain = remover.with_named_formulas(remover.applied_to(source), *observed)
    return replace(plain, observable_trends=slopes, derivation=remover.recorded(source, plain))
