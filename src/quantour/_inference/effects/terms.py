"""The columns that a test asks about, and the functions of the other variables that it allows for.

"Given age" means given age in any way, though the formula may hold only a straight line. So the
formula's other columns are joined by splines and products, unless those would hold the tested term.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from ..._arrays import Array
from ..._names import joined, warn
from ..._sample.sample import Sample
from ..._tables.variables import Variable
from ..._uncertainty.bases import orthonormal, residuals
from ..._uncertainty.observations import Observations, check_enough_subjects, check_scatter
from ..._uncertainty.restrictions import covariate_positions
from ..._weighted import midranks, midranks_of_totals

# Added columns stop where there is one for so many rows, or for so many subjects.
_ROWS_EACH = 8
_SUBJECTS_EACH = 3
_MOST_COLUMNS = 200
_SPREAD_DF = 4
_FEWEST_UNITS = 6  # Five signs agree once in sixteen times, so fewer can never reject at 5%.


class Terms(NamedTuple):
    """Every table has the rows of `Observations`."""

    tested: Array
    curves: Array  # For one numeric variable tested whole: ways to bend its straight line.
    centre_basis: Array  # What the responses' centre may follow without the term; orthonormal.
    spread_basis: Array  # Likewise their spreads and correlations.
    variables: list[Variable]  # Those that the tested columns are made from.
    given: list[str]  # The names of those that the other columns are made from.
    #: The term only bends a variable that stays, and which may change the spread in any way.
    is_centre_only: bool

    @property
    def shares_variables(self) -> bool:
        return any(variable.name in self.given for variable in self.variables)


def split_terms(sample: Sample, term: Any, observed: Observations) -> Terms:
    design = sample.design
    share = observed.share
    chosen = covariate_positions(term, sample)
    covariates = sample.covariates[observed.row]
    covariates -= np.median(covariates, axis=0)
    tested = covariates[:, chosen]
    others = np.delete(covariates, chosen, axis=1)
    _check_size(sample, observed, len(chosen))

    made = {name: design.made_from(name) for name in design.names}
    sources = [{name for name in made if each in made[name]} for each in sample.covariate_names]
    tested_sources = [sources[index] for index in chosen]
    other_sources = [names for index, names in enumerate(sources) if index not in chosen]
    variables = [variable.take(observed.row) for variable in design.variables]
    staying = [v for v in variables if any(v.name in names for names in other_sources)]
    own = [v for v in variables if any(v.name in names for names in tested_sources)]

    def is_allowed(*group: Variable) -> bool:
        return not any(names <= {variable.name for variable in group} for names in tested_sources)

    room = min(observed.size / _ROWS_EACH, _MOST_COLUMNS)
    if observed.n_subjects is not None:
        room = min(room, observed.n_subjects / _SUBJECTS_EACH)
    room -= 1 + others.shape[1]
    numeric = [variable for variable in staying if variable.levels is None]
    most_df = 1 + int(room / max(len(numeric), 1))
    df = {variable.name: min(_wanted_df(variable, observed), most_df) for variable in numeric}
    splines = [_columns(v, df[v.name], share) for v in numeric if is_allowed(v)]
    room -= sum(spline.shape[1] - 1 for spline in splines)
    pairs = [pair for pair in itertools.combinations(staying, 2) if is_allowed(*pair)]
    spread_splines = [_columns(v, min(df[v.name], _SPREAD_DF), share) for v in numeric]

    as_typed = orthonormal(np.column_stack([np.ones(len(share)), others]), share)
    centre_basis = _extended(as_typed, [*splines, *_products(pairs, room, share)], share)
    terms = Terms(
        tested=tested,
        curves=_curves(own, staying, observed),
        centre_basis=centre_basis,
        spread_basis=_extended(as_typed, spread_splines, share),
        variables=own,
        given=[variable.name for variable in staying],
        is_centre_only=all(any(names == {v.name} for v in numeric) for names in tested_sources),
    )
    _check_information(terms, orthonormal(tested, share, as_typed), observed)
    return terms


def _check_size(sample: Sample, observed: Observations, n_tested: int) -> None:
    check_scatter(sample)
    check_enough_subjects(observed, max(2 * n_tested, _FEWEST_UNITS))
    fewest = sample.rows.width + _FEWEST_UNITS
    if observed.size < fewest - 1e-6:
        raise ValueError(
            f"Too few rows for a test: this model needs at least {fewest}, and there are "
            f"{observed.size:,.0f}. Add rows, or drop columns."
        )


def _check_information(terms: Terms, tested: Array, observed: Observations) -> None:
    """`tested` is orthonormal, and at right angles to the formula's other columns."""
    own = joined([variable.name for variable in terms.variables])
    squares = (residuals(tested, terms.centre_basis, observed.share) ** 2).sum(axis=1)
    share_left = observed.share @ squares / max(tested.shape[1], 1)
    cure = "If it was computed from them, write that in the formula, as in I(age**2) or age:sex."
    if share_left < 1e-10:
        raise ValueError(
            f"The term in {own} is a function of {joined(terms.given)}, so it has no effect of its "
            f"own to test. {cure}"
        )
    if share_left < 0.01:
        warn(
            f"The term in {own} is nearly a function of {joined(terms.given)}, so the test can "
            f"hardly tell their effects apart. {cure}"
        )
    information = observed.unit_terms(squares[:, None])
    if (observed.share @ squares) ** 2 < _FEWEST_UNITS * (information**2).sum():
        units = "rows" if observed.subject is None else "subjects"
        warn(
            f"The term in {own} rests on very few {units}, as with a rare category or a far-out "
            "value, so even a large effect may go unnoticed."
        )


def _wanted_df(variable: Variable, observed: Observations) -> int:
    """A spline's size: 8 for 600 rows, and 33 for 100,000. Repeats in a subject count once."""
    size = observed.size
    if observed.subject is not None:
        size = min(size, len(np.unique(observed.subject + 1j * variable.values)))
    return int(1 + round(size**0.3))


def _columns(variable: Variable, df: int, share: Array) -> Array:
    """A spline of about `df` columns beside the intercept, or dummies where those are no more."""
    from scipy.interpolate import BSpline

    values = variable.values
    distinct, position = np.unique(values, return_inverse=True)
    if variable.levels is not None or len(distinct) <= df + 1:
        return (values[:, None] == distinct[1:]).astype(float)
    degree = min(max(df, 1), 3)
    # Knots lie at quantiles, somewhat closer towards the ends, where rows are far apart.
    even = np.linspace(0, 1, max(df - degree, 0) + 2)[1:-1]
    levels = (even + np.sin(even * np.pi / 2) ** 2) / 2
    inner = np.interp(levels, midranks_of_totals(np.bincount(position, share)), distinct)
    knots = np.pad(np.unique([distinct[0], *inner, distinct[-1]]), degree, mode="edge")
    return np.asarray(BSpline.design_matrix(values, knots, degree).toarray()[:, 1:])


def _products(pairs: list[tuple[Variable, Variable]], room: float, share: Array) -> list[Array]:
    """Each pair's interaction: between cubics if there is room, or else between straight lines."""

    def width(variable: Variable, df: int) -> int:
        return df if variable.levels is None else len(variable.levels) - 1

    for df in (3, 1):
        if sum(width(left, df) * width(right, df) for left, right in pairs) <= room:
            return [
                column[:, None] * _columns(right, df, share)
                for left, right in pairs
                for column in _columns(left, df, share).T
            ]
    return []


def _extended(basis: Array, tables: list[Array], share: Array) -> Array:
    return np.hstack([basis, orthonormal(np.hstack(tables), share, basis)]) if tables else basis


def _curves(own: list[Variable], staying: list[Variable], observed: Observations) -> Array:
    """The square and the cube of a lone numeric variable's ranks, where it leaves the model."""
    variable = own[0]
    is_whole = len(own) == 1 and variable not in staying
    if not is_whole or variable.levels is not None or observed.size < 5 * _ROWS_EACH:
        return np.empty((len(observed.row), 0))
    ranks = 2 * midranks(variable.values, observed.share, tie=0) - 1
    return np.column_stack([ranks**2, ranks**3])
