"""A quantile contour: the hyperplanes of one level in all directions, and their regions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._arrays import Array, Mask, check_layout, frozen
from .._engine.contours.facets import Facets
from .._engine.contours.walk import whole_level
from .._engine.exact.floats import read_number
from .._engine.exact.whitening import Frame
from .._geometry.halfspaces import Halfspaces
from .._geometry.region import Region
from .._names import model_text, warn
from .._sample.reading import read_cut, read_rows, region_reader, tube_reader
from .._sample.sample import Sample
from .arguments import read_direction, read_directions, read_tau, unit_length
from .cones import Cones
from .directional import DirectionalQuantile
from .leverage import Leverage
from .lookup import Lookup
from .remarks import level_remark
from .shares import expected_share
from .upper_halfspaces import UpperHalfspaces


@dataclass(frozen=True, eq=False, repr=False)
class Contour:
    """Every quantile hyperplane of one level, each ``normal @ y = intercept + slopes @ x``.

    With two responses the normals run counter-clockwise. Get one from `quantile_contour`.

    Attributes
    ----------
    is_exact : bool
        False if only a chosen number of directions were solved.
    """

    _sample: Sample
    _tau: Fraction
    _facets: Facets
    _frame: Frame
    is_exact: bool = True

    def __len__(self) -> int:
        return len(self._facets.error)

    @property
    def tau(self) -> float:
        """The quantile level."""
        return float(self._tau)

    @cached_property
    def _system(self) -> Halfspaces:
        """The upper halfspaces, in covariates and responses together."""
        return UpperHalfspaces(self._sample.rows, self._facets, self._frame)

    @cached_property
    def _params(self) -> Array:
        first = self._sample.rows.regressors
        params = self._system.in_user_units(first)
        params[:, :first] *= -1
        return frozen(params)

    @property
    def normals(self) -> Array:
        """Shape (len, m). Each has length 1 and points towards the region."""
        return self._params[:, self._sample.rows.regressors :]

    @property
    def intercepts(self) -> Array:
        """Shape (len,)."""
        return self._params[:, 0]

    @property
    def slopes(self) -> Array:
        """Shape (len, number of covariates)."""
        return self._params[:, 1 : self._sample.rows.regressors]

    @cached_property
    def _lookup(self) -> Lookup:
        rows = self._sample.rows
        return Lookup(self._facets, self._frame, rows.responses, rows.mean_length)

    @cached_property
    def _supports(self) -> Array:
        """The mean check loss of each hyperplane as `normals` scales it: the paper's G(c)."""
        lookup = self._lookup
        return self._facets.support / np.linalg.norm(lookup.normals @ lookup.whitening.T, axis=1)

    @cached_property
    def cones(self) -> Sequence[Array] | Array:
        """For each hyperplane, the unit vectors that span the directions whose quantile it is.

        With two responses this is an array of shape (len, 2, 2): each cone's first and last
        direction, counter-clockwise. With more, ``cones[i]`` has one row for each edge of the
        cone, and is computed when asked for. Ties in the loss, as where n * tau is whole, give
        some cones no width.
        """
        if self._sample.rows.responses == 1:
            return frozen(np.sign(self.normals)[:, None])
        if self._sample.rows.responses > 2 or not self.is_exact:
            return Cones(self._sample.rows, self._tau, self._facets)
        corners = unit_length(self._facets.extra @ np.linalg.inv(self._lookup.whitening))
        return frozen(np.stack([np.roll(corners, 1, axis=0), corners], axis=1))

    def quantile(self, u: Any) -> DirectionalQuantile:
        """Look up the quantile in a direction. It is the one `directional_quantile` gives."""
        direction = read_direction(u, self._sample.response_names)
        if not self.is_exact:
            return DirectionalQuantile._solve(self._sample, self._tau, direction)
        found = self._lookup.find(unit_length(direction[None]))
        basis = self._facets.basis[found.facet[0]].tolist()
        if found.alone[0]:
            quantile = DirectionalQuantile(self._sample, self._tau, direction, basis)
            vars(quantile)["multiplier"] = float(found.multiplier[0])
            return quantile
        # On the edge of a cone, a pivot or two apply the tie rule exactly.
        start = basis if found.accurate[0] else None
        return DirectionalQuantile._solve(self._sample, self._tau, direction, start)

    def multiplier(self, u: Any) -> Any:
        """Look up the least mean loss in a direction, or in each row of a table of directions."""
        directions, single = read_directions(u, self._sample.response_names)
        values = np.empty(len(directions))
        known = np.zeros(len(directions), bool)
        if self.is_exact:
            _, values, known, _ = self._lookup.find(unit_length(directions))
        for index in np.flatnonzero(~known):
            values[index] = self.quantile(directions[index]).multiplier
        return float(values[0]) if single else values

    def region(self, x: Any = None) -> Region:
        """The responses above every hyperplane, at the covariate values `x`.

        `x` is a number, a sequence or a dict by name; leave it out if there are no covariates.
        The region is empty if `tau` is too deep for the data, or `x` too far from them.
        """
        if len(self._sample.response_names) == 1:
            self._warn_of_level()
        covariates, at = read_cut(self._sample, x)
        if note := self._leverage.note(covariates):
            warn(note)
        return self._region_at(covariates, at)

    @cached_property
    def _leverage(self) -> Leverage:
        return Leverage(self._sample, self._tau)

    def _region_at(self, covariates: Array, at: Mapping[str, Any] | None = None) -> Region:
        """The region at covariates as they were fitted, which `at` gives in the user's terms."""
        sample = self._sample
        return Region(
            self._system.cut(dict(enumerate(covariates.tolist()))),
            sample.response_names,
            self.tau,
            at or {},
            self.is_exact,
            partial(getattr, self, "share"),
            self._likely_faces,
            region_reader(sample),
            partial(getattr, self, "expected_share"),
        )

    def tube(self) -> Region:
        """The region in covariates and responses together, over the covariates' ranges.

        Its `slice` at a fixed response shows where along the covariates that value is usual.
        """
        sample = self._sample
        if not sample.covariate_names:
            return self.region()
        bounds = []
        for axis, column in enumerate(sample.covariates[sample.weights > 0].T):
            unit = np.eye(sample.rows.width - 1, dtype=int)[axis]
            for sign, end in ((1, column.min()), (-1, column.max())):
                value = read_number(end, self._frame.decimal[axis])
                # sign * (x − value) ≥ 0, as a constant and then a coefficient for each column.
                bounds.append([-sign * value, *(sign * unit).tolist()])
        return Region(
            self._system.also(bounds),
            sample.covariate_names + sample.response_names,
            self.tau,
            is_exact=self.is_exact,
            _share=partial(getattr, self, "share"),
            _read=tube_reader(sample),
            _expected_share=partial(getattr, self, "expected_share"),
        )

    @cached_property
    def _likely_faces(self) -> np.ndarray | None:
        """In location, a hyperplane through just m rows bounds a solid region only if it cuts
        off all the rows that it may. Any other could be tilted to cut deeper."""
        rows = self._sample.rows
        level = whole_level(rows, self._tau)
        if level is None or rows.responses < 3 or not self.is_exact:
            return None
        below, on = self._facets.extra.T
        likely = np.flatnonzero((below == level) | (on > rows.responses))
        return likely if len(likely) > rows.responses else None

    def contains(self, Y: Any, X: Any = None) -> Mask:
        """Whether each row of `Y` lies in the region at its row of `X`. The test is exact.

        Frames and dicts are read by name, and go through the model's formula; one frame may hold
        the covariates too. `X` may also be one cut for all rows. Bare arrays are read by
        position, as the columns that were fitted.
        """
        responses, covariates, single = read_rows(self._sample, Y, X)
        self._warn_of_level()
        inside = self._contains(responses, covariates)
        return inside[0] if single else inside

    def _contains(self, responses: Array, covariates: Array) -> Mask:
        return self._system.contains(np.hstack([covariates, responses]))

    def _warn_of_level(self) -> None:
        if remark := level_remark(self.tau, len(self._sample.response_names)):
            warn(remark)

    @cached_property
    def _inside(self) -> Mask:
        """Which of the distinct fitted rows are inside."""
        return self._system.contains(self._sample.rows.values)

    @cached_property
    def share(self) -> float:
        """The weighted share of the fitted rows inside the region at their own covariates."""
        weight = self._sample.rows.table.weight
        return float(weight[self._inside].sum() / weight.sum())

    @cached_property
    def expected_share(self) -> float:
        """An estimate of the share of new rows inside, if they are like the fitted ones.

        It is below `share`, which counts the rows that the hyperplanes were laid through.
        """
        return expected_share(self._sample, self._inside, self._facets.basis)

    def _to_arrays(self) -> dict[str, np.ndarray]:
        """All that `_from_arrays` needs besides the sample. Bases name input rows."""
        arrays = self._facets._asdict() | self._frame._asdict()
        arrays["basis"] = self._sample.rows.source[self._facets.basis].astype(np.int32)
        return arrays | {"is_exact": np.array(self.is_exact)}

    @classmethod
    def _from_arrays(cls, sample: Sample, tau: Any, arrays: Mapping[str, np.ndarray]) -> "Contour":
        """Rebuild a contour. Kernels check no bounds, so every shape and index is checked here."""
        rows = sample.rows
        count = len(arrays.get("error", ()))
        width = rows.width
        layout = {
            "plane": ((count, width), float),
            "error": ((count,), float),
            "support": ((count,), float),
            "basis": ((count, width - 1), np.int32),
            "axis": ((count,), np.int16),
            "extra": ((count, 2), float),
            "centre": ((width - 1,), float),
            "scale": ((width - 1,), float),
            "whitening": ((width, width), float),
            "decimal": ((width - 1,), bool),
            "is_exact": ((), bool),
        }
        check_layout(arrays, layout, "contour")
        basis = arrays["basis"]
        axis = np.abs(arrays["axis"])
        are_rows = count > 0 and basis.min() >= 0 and basis.max() < len(sample)
        are_columns = count > 0 and axis.min() >= 1 and axis.max() < width
        if not (are_rows and are_columns and rows.position[basis].min() >= 0):
            raise ValueError("The contour refers to rows or columns that its sample lacks.")
        facets = Facets(*(np.array(arrays[name], order="C") for name in Facets._fields))
        frame = Frame(*(arrays[name] for name in Frame._fields))
        facets = facets._replace(basis=rows.position[basis])
        return cls(sample, read_tau(tau), facets, frame, bool(arrays["is_exact"]))

    def __repr__(self) -> str:
        model = model_text(self._sample.response_names, self._sample.covariate_names)
        outer = "" if self.is_exact else ", is_exact=False"
        return f"Contour({model}; tau={self.tau:.4g}, {len(self):,} hyperplanes{outer})"
