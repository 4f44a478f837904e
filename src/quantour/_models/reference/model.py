"""A fitted reference."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._arrays import Mask
from ..._uncertainty.summary import Summary
from ..archive import write_archive
from . import panels
from .arguments import MOST_FOR_DEPTH
from .checking import has_verdict, judge, verdicts
from .details import detail_columns
from .diagnosing import diagnose_new_rows
from .diagnosis import Diagnosis
from .expecting import next_visits
from .file import reference_record
from .following import follow, follow_verdicts
from .grids import coded
from .limits import INTERVAL_COLUMNS, intervals_at, limits_at
from .parts import FittedRows, Parts, with_rows_in_notes
from .pickling import State, pickled_parts, unpickled_parts
from .region import ReferenceRegion, next_region
from .screening import set_aside_columns
from .summary import headline, summary_text
from .view import View


@dataclass(frozen=True, eq=False, repr=False)
class Reference:
    """Which responses are usual, given the covariates. Get one from `reference` or `load`."""

    _parts: Parts
    _diagnosis: Diagnosis
    _rows: FittedRows | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The responses."""
        return self._parts.names

    @property
    def coverage(self) -> tuple[float, ...]:
        """The shares of people that the regions hold, rising."""
        return tuple(self._parts.account.coverages)

    @property
    def is_exact(self) -> bool:
        """False if the regions' shape is bounded by a spread of directions, to save work."""
        joint = self._parts.chart.joint
        return joint is None or joint.depth is None or joint.depth.shape.is_exact

    @property
    def set_aside(self) -> Any:
        """What the screening kept out of the fit: a frame indexed by the rows' labels.

        Its columns are ``column`` (empty for a copy of a row) and ``kind``: "code", "far", "units"
        or "copies". A loaded reference has no rows, and its `summary` gives the counts.
        """
        import pandas as pd

        if self._rows is None:
            raise AttributeError("A loaded reference has no rows. Its summary() gives the counts.")
        labels, columns = set_aside_columns(self._rows.flaws)
        return pd.DataFrame(columns, pd.Index(labels, tupleize_cols=False))

    def check(self, rows: Any) -> Any:
        """Say whether each person is unusual, how much, and why.

        Parameters
        ----------
        rows : DataFrame or dict
            People, with the columns that the reference was fitted to.

        Returns
        -------
        pandas.DataFrame
            A row for each of `rows`, with its index, and these columns:

            - ``centile``: the percentage of comparable people who are more usual.
            - ``score``: 0 at the centre and 1 on the widest region's boundary. It has no upper
              limit, so a typing error stands apart from a rare person.
            - ``status``: "inside" or "outside" that region, or "missing".
            - ``reason``: why a row is outside, in words.
            - ``NAME_z``: each response alone, as a normal score.
            - ``extrapolated``: whether no one like this was fitted: a covariate is beyond its
              range, in the row's categories or overall, or in a wide gap of it.
        """
        import pandas as pd

        index = rows.index if isinstance(rows, pd.DataFrame) else None
        return pd.DataFrame(verdicts(self._parts, rows), index=index)

    def follow(self, rows: Any) -> Any:
        """Say whether each visit is unusual, given that person's earlier visits.

        It needs a reference that was fitted with `subjects` and `time`. No later visit counts, and
        a first visit is judged as `check` judges it.

        Parameters
        ----------
        rows : DataFrame or dict
            Visits in any order, with the columns of the subjects and of the time too.

        Returns
        -------
        pandas.DataFrame
            The columns of `check`. ``NAME_z`` is a response's normal score given the earlier
            visits, and ``extrapolated`` also marks a gap unlike any that was fitted.
        """
        import pandas as pd

        index = rows.index if isinstance(rows, pd.DataFrame) else None
        return pd.DataFrame(follow_verdicts(self._parts, follow(self._parts, rows)), index=index)

    def details(self, rows: Any) -> Any:
        """Show each person's responses one by one, beside that person's own limits.

        Returns
        -------
        pandas.DataFrame
            Indexed by the row's label and then the response, with these columns:

            - ``value``, its normal score ``z``, and its ``centile`` among comparable people.
            - ``lower``, ``median`` and ``upper``: as in `limits`, at the row's covariates.
            - ``z_given_others``: its normal score given the row's other responses too.
            - ``censored``, only if some cell is: "<" or ">" where ``value`` is a detection limit.
              The scores are then the middle of what the value could be.
        """
        import pandas as pd

        columns = detail_columns(self._parts, rows)
        labels = rows.index if isinstance(rows, pd.DataFrame) else pd.RangeIndex(len(columns["z"]))
        keys = [labels.to_flat_index(), self.names]
        index = pd.MultiIndex.from_product(keys, names=[labels.name or "row", "response"])
        return pd.DataFrame({name: table.ravel() for name, table in columns.items()}, index)

    def contains(self, rows: Any, coverage: float | None = None) -> Mask:
        """Whether each row lies in its region of that `coverage`; by default, the widest.

        Any coverage can be asked for, without a refit. A row with a missing value is not inside.
        """
        share = self._parts.share(coverage)
        new, deviations = judge(self._parts, rows)
        inside = np.zeros(len(new.labels), bool)
        inside[new.usable] = self._parts.chart.contains(deviations, share)
        inside[new.usable] &= has_verdict(self._parts, deviations)
        return inside

    def region(
        self, at: Any = None, coverage: float | None = None, *, earlier: Any = None
    ) -> ReferenceRegion:
        """The region that holds `coverage` of the people at some covariates.

        `at` is a dict such as ``{"age": 8, "sex": "female"}``, a number or a sequence. By default
        the region is the widest. With `earlier`, it is for one person's next visit: see `limits`.
        """
        if earlier is not None:
            return next_region(self._parts, next_visits(self._parts, at, earlier), coverage)
        self._parts.share(coverage)
        panels.refuse_region(self._parts.chart)
        given, cut = self._parts.locate_cut(at)
        return ReferenceRegion(self._parts, given, self._parts.read_coverage(coverage), cut)

    def limits(
        self,
        at: Any = None,
        coverage: float | None = None,
        *,
        interval: float | None = None,
        earlier: Any = None,
    ) -> Any:
        """Each response's median, and the limits that hold `coverage` of people on it alone.

        Parameters
        ----------
        at : dict or sequence, optional
            A cut, a list of cuts, or lists of values by name, as in ``{"age": [4, 8]}``.
            Covariates that are left out take their typical values.
        coverage : float, optional
            By default, the widest region's.
        interval : float, optional
            A confidence, such as 0.9. It adds the limits' own confidence intervals, as the
            columns ``lower_from``, ``lower_to``, ``upper_from`` and ``upper_to``.
        earlier : DataFrame or dict, optional
            One person's visits, to get the limits at their next one. `at` must then have its time,
            and may be just that. Covariates that never change in a person come from these rows.

        Returns
        -------
        pandas.DataFrame
            The columns ``lower``, ``median`` and ``upper``, indexed by the response; for several
            cuts, by the covariates and then the response. A harmless side's limit is infinite.
        """
        import pandas as pd

        if earlier is None:
            cuts = self._parts.cuts(at)
            codes = coded(self._parts, [self._parts.tidied(cut) for cut in cuts])
            table = limits_at(self._parts, self._parts.locate(codes, len(cuts)), coverage)
        elif interval is None:
            visits = next_visits(self._parts, at, earlier)
            cuts, table = visits.cuts, limits_at(*visits.locate(self._parts), coverage)
        else:
            raise ValueError(
                "Limits with earlier= have no confidence intervals. Leave interval= out."
            )
        columns = ["lower", "median", "upper"]
        if interval is not None:
            table = np.dstack(
                [table, intervals_at(self._parts, codes, len(cuts), coverage, interval)]
            )
            columns += INTERVAL_COLUMNS
        index = pd.Index(self.names, name="response")
        if len(cuts) > 1:
            keys = [(*cut.values(), name) for cut in cuts for name in self.names]
            index = pd.MultiIndex.from_tuples(keys, names=[*cuts[0], "response"])
        return pd.DataFrame(table.reshape(len(index), -1), index, columns)

    def adapt(self, rows: Any) -> "Reference":
        """Give the reference for a new site, device or population, from some of its people.

        Each response's centre and spread are moved, and its limits are widened for what so few
        people leave unknown. The result holds none of their rows, and its `summary` says what
        moved. A reference that was adapted before starts again from its original.

        Parameters
        ----------
        rows : DataFrame or dict
            At least 5 healthy people, and better 20 or more, with the reference's columns. If the
            site is a covariate, all have the new one's name there, and the result knows no other.

        Returns
        -------
        Reference

        Examples
        --------
        >>> import quantour as qt
        >>> children = qt.datasets.load_children()
        >>> ref = qt.reference("height ~ age + sex", children)
        >>> clinic = children[::90].assign(height=lambda rows: rows.height * 1.1)
        >>> at = {"age": 8, "sex": "female"}
        >>> ratio = ref.adapt(clinic).limits(at)["median"] / ref.limits(at)["median"]
        >>> round(ratio["height"].item(), 1)
        1.1
        """
        from .adapting import adapt_reference

        return Reference(*adapt_reference(self._parts, self._diagnosis, rows))

    def diagnose(self, rows: Any = None) -> Diagnosis:
        """Check the coverage and each tail, along each covariate and in groups left out.

        By default the fitted people are judged, each by a fit that has not seen them. With new
        `rows`, this tells whether they come from the reference's population.
        """
        own = self._diagnosis
        return own if rows is None else diagnose_new_rows(self._parts, rows, own)

    def plot(self, at: Any = None, rows: Any = None, *, responses: Any = None) -> Any:
        """Draw the nested regions at several covariates, over the people near each.

        A person is carried to a panel's covariates with their centile kept, so that a dot is
        outside a region just if that person is. Three or more responses are drawn in pairs.
        Beyond six, unless `responses` names some, this draws people by responses.

        Parameters
        ----------
        at : dict or sequence, optional
            The cuts, as for `limits`. By default they are typical ones in each group, or those of
            `rows` if it has only a few.
        rows : DataFrame or dict, optional
            People to mark. If it has the column of `subjects`, each one's visits are joined.
        responses : sequence of str, optional
            Two to six names, whose pairs are drawn. A panel's region on a pair is where a person
            who has only those two responses is inside.

        Returns
        -------
        matplotlib.axes.Axes, or an array of them for several panels
        """
        return self._draw(None, at, rows, responses)

    def plot_centiles(
        self, rows: Any = None, *, responses: Any = None, interval: float | None = None
    ) -> Any:
        """Draw each response's centile curves, and mark whom only the joint region flags.

        The curves run along the first numeric covariate, in a panel for each group. Any other
        number is held at its median. See `plot` for `rows` and for what is returned. If the
        reference has a `time` and `rows` are the visits of a few people, each visit is judged as by
        `follow`, and drawn with the limits that the earlier ones gave.

        Parameters
        ----------
        responses : str or sequence of str, optional
            Names, or patterns such as ``"lh_*"``. By default all, or as many of a panel as fit.
        interval : float, optional
            A confidence, such as 0.9. It adds the widest limits' confidence intervals, as bands.
        """
        return self._draw_centiles(None, rows, responses, interval)

    def plot_profile(self, row: Any, *, responses: Any = None) -> Any:
        """Draw one person's normal scores, each alone and given the others, with their verdict.

        Parameters
        ----------
        row : Series, dict or DataFrame
            The person. Several rows are drawn as a map of people by responses.
        responses : str or sequence of str, optional
            Names or patterns, to draw only those. The verdict is still that of all.

        Returns
        -------
        matplotlib.axes.Axes, or beyond 40 responses an array of two: all, and the most unusual
        """
        return self._draw_profile(None, row, responses)

    @property
    def _view(self) -> View:
        return View(self._parts, self._diagnosis, self._rows)

    def _scene(self, at: Any = None, rows: Any = None, responses: Any = None) -> Any:
        from ..._plots.reference.region_scene import region_scene

        return region_scene(self._parts, self._rows, at, rows, responses)

    def _draw(self, figure: Any, at: Any = None, rows: Any = None, responses: Any = None) -> Any:
        from ..._plots.reference.profile_scene import map_scene
        from ..._plots.reference.profiles import plot_profile
        from ..._plots.reference.regions import plot_regions

        if responses is None and len(self.names) > MOST_FOR_DEPTH:
            return plot_profile(map_scene(self._parts, self._rows, at, rows), figure)
        return plot_regions(self._scene(at, rows, responses), figure)

    def _draw_centiles(
        self, figure: Any, rows: Any = None, responses: Any = None, interval: Any = None
    ) -> Any:
        from ..._plots.reference.centile_scene import centile_scene
        from ..._plots.reference.centiles import plot_centiles

        scene = centile_scene(self._parts, self._rows, rows, responses, interval)
        return plot_centiles(scene, figure)

    def _draw_profile(self, figure: Any, rows: Any, responses: Any = None) -> Any:
        from ..._plots.reference.profile_scene import profile_scene
        from ..._plots.reference.profiles import plot_profile

        return plot_profile(profile_scene(self._parts, rows, responses), figure)

    def summary(self) -> str:
        """What was fitted, what was chosen from the data, and whether it is adequate."""
        parts = with_rows_in_notes(self._parts, self._rows)
        return Summary(summary_text(parts, self._diagnosis))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the reference to one small file, for `load`.

        It holds no fitted row, and nothing of a column that was not named.
        """
        header, arrays = reference_record(self._parts, self._diagnosis)
        write_archive(path, header, arrays, header["version"])

    def __getstate__(self) -> State:
        """Unlike a file, a pickle keeps the fitted rows and the whole diagnosis."""
        rows = self._rows and tuple(self._rows)
        return pickled_parts(self._parts) | {"_diagnosis": self._diagnosis, "_rows": rows}

    def __setstate__(self, state: State) -> None:
        rows = state["_rows"] and FittedRows(*state["_rows"])
        vars(self).update(vars(Reference(unpickled_parts(state), state["_diagnosis"], rows)))

    def __repr__(self) -> str:
        return f"Reference({headline(self._parts)}; coverage={list(self.coverage)})"
