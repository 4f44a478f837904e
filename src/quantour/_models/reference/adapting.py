"""From a reference and some healthy people of a new site to that site's reference."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._arrays import Mask
from ..._names import counted, listing, warn
from ..._reference.charts import Deviations
from ..._reference.margins.adapted import AdaptedMargin
from ..._reference.margins.standard import StandardMargin
from ..._reference.scores import drawn_between, evenly_spread
from ..._reference.sites.levels import course_without_terms, without_terms
from ..._reference.sites.recalibration import Recalibration
from ..._reference.sites.site import Move, Site
from ..._reference.sites.strays import Strays, find_strays
from ..._reference.tolerance import is_enough, people_needed
from ..._sample.new_rows import with_declared
from ..._sample.selection import table_of
from ..._tables.table import Table
from . import site_responses
from .arguments import percent
from .checking import has_verdict
from .diagnosing import diagnose_held_out
from .diagnosis import Diagnosis
from .moves import move_records
from .parts import Parts, tails_of
from .site_covariates import NewLevels, Reach, coarse, new_levels
from .site_rows import FEW_PEOPLE, SiteRows, read_site_rows, require_people

_MOST_UNHEALTHY = 0.25
# What adapting changes in an account.
_RESTORED = ("confidence", "calibrated_people", "response_people", "cuts", "notes")


def adapt_reference(parts: Parts, original: Diagnosis, data: Any) -> tuple[Parts, Diagnosis]:
    if parts.version2:
        raise ValueError(
            "This reference was saved in format version 2, which cannot be adapted. Fit it again, "
            "or ask whoever made it to."
        )
    table = with_declared(parts.design, table_of(data)[0])
    new = new_levels(parts.design, table)
    earlier = parts.account.adaptation or {}
    base = _at_average_site(_unadapted(parts, original, new), new)
    rows = read_site_rows(base, table)
    site = Site(base.chart, rows.people, rows.censored)
    site_responses.refuse_broken(base.names, site)
    strays, move, held_out = _move(base, site, table.rows[rows.positions])
    is_healthy = ~strays.whole
    people = rows.people.among(is_healthy)
    codes = {name: values[is_healthy] for name, values in rows.codes.items()}

    reach = Reach.of(base, codes, people.effective_size)
    recalibration = site.recalibration(held_out, is_healthy)
    margins = site.margins(move, reach.distance(base, people.inputs))
    chart = recalibration.applied(replace(base.chart, margins=margins))
    promise, notes = _promise(base, people.effective_size)
    notes += site_responses.on_moves(base.names, site, move) + reach.notes(base.design)
    account = base.account._replace(
        cuts=reach.cuts(base.design, base.account.cuts),
        notes=[*notes, *(f"Of the original: {note}" for note in base.account.notes)],
        response_people=(),
        **promise,
    )
    adapted = replace(base, chart=chart, account=account, holes=(*base.holes, *reach.holes(base)))
    record = {
        "site": earlier.get("site", {}) | new.values,
        "people": people.effective_size,
        "set_aside": int(strays.whole.sum()),
        **move_records(base, adapted, move),
        "recalibration": list(recalibration),
        "before": {key: getattr(base.account, key) for key in _RESTORED},
        "holes_before": len(base.holes),
    }
    adapted = replace(adapted, account=account._replace(adaptation=record))
    diagnosis = _diagnose(adapted, rows, held_out, is_healthy, table)
    for note in notes:
        warn(note)
    if diagnosis._misfits:
        warn(f"The reference does not fit everywhere. {diagnosis._misfits[0]} See diagnose().")
    return adapted, diagnosis


def _unadapted(parts: Parts, diagnosis: Diagnosis, new: NewLevels) -> Parts:
    """Each adaptation starts afresh, so that errors and widenings do not pile up."""
    chart, record = parts.chart, parts.account.adaptation
    if record is None:
        # So few people could not show again what the original's own diagnosis found.
        of_other_sites = tuple(f"Where {name} is" for name in new.values)
        misfits = [own for own in diagnosis._misfits if not own.startswith(of_other_sites)]
        doubts = [f"It does not fit everywhere. {own}" for own in misfits[:1]]
        account = parts.account._replace(notes=[*parts.account.notes, *doubts])
        # Ranks and departures from a standard are those of the people who were fitted.
        return replace(parts, chart=replace(chart, ranks=(), centrings=()), account=account)
    margins = tuple(own.base if isinstance(own, AdaptedMargin) else own for own in chart.margins)
    chart = Recalibration(*record["recalibration"]).inverse().applied(chart)
    return replace(
        parts,
        chart=replace(chart, margins=margins),
        account=parts.account._replace(adaptation=None, **record["before"]),
        holes=parts.holes[: record["holes_before"]],
    )


def _at_average_site(parts: Parts, new: NewLevels) -> Parts:
    """The reference for a level of which nothing is known yet."""
    design, account = parts.design, parts.account
    for name, margin in zip(parts.names, parts.chart.margins, strict=True):
        if isinstance(margin, StandardMargin) and (own := set(new.factors) & set(margin.groups)):
            factor = design.factors[min(own)]
            raise ValueError(
                f"The standard for {name} has no table for this {factor.text}. It has "
                f"{listing(factor.state['levels'])}."
            )
    places = [design.names.index(name) for name in new.values]
    of_other_sites = tuple(f"Few people have {name} =" for name in new.values)
    account = account._replace(
        cuts=[cut | new.values for cut in account.cuts],
        notes=[note for note in account.notes if not note.startswith(of_other_sites)],
    )
    holes = tuple(hole for hole in parts.holes if not np.isin(hole.covariates, places).any())
    parts = replace(parts, design=new.design, account=account, holes=holes)
    if not new.factors:
        return parts
    timeline = parts.timeline and parts.timeline._replace(
        course=course_without_terms(parts.timeline.course, new.factors)
    )
    return replace(parts, chart=without_terms(parts.chart, new.factors), timeline=timeline)


def _move(parts: Parts, site: Site, labels: np.ndarray) -> tuple[Strays, Move, Deviations]:
    """Find the site's move without the cells that look wild, and then without those that are."""
    move = site.move(~site.suspects)
    site_responses.on_moves(parts.names, site, move)
    held_out = site.held_out(move)
    strays = find_strays(held_out, parts.chart.joint)

    def named(rows: Mask) -> str:
        return f"{rows.sum():,} of {counted(len(rows), 'row')} ({listing(labels[rows].tolist())})"

    if strays.whole.sum() > max(_MOST_UNHEALTHY * len(labels), 1):
        raise ValueError(
            f"{named(strays.whole)} lie far from the rest, so these are not one healthy "
            "population. Leave out who is ill, mend wrong cells, and adapt to one site at a time."
        )
    if strays.whole.any():
        warn(f"Set aside {named(strays.whole)} as ill or mistyped: too far from the rest.")
        require_people(site.people.among(~strays.whole).effective_size)
    if strays.doubtful.any():
        cells = int(strays.cells[strays.doubtful].sum())
        but = f", but for {counted(cells, 'wild value')}" * bool(cells)
        warn(f"Kept {named(strays.doubtful)} far from the rest{but}. Leave out anyone who is ill.")
    if not np.array_equal(strays.cells, site.suspects):
        move = site.move(~strays.cells)
        held_out = site.held_out(move)
    return strays, move, held_out


def _promise(parts: Parts, people: float) -> tuple[dict[str, Any], list[str]]:
    """What the account can still promise, and notes on it."""
    account, tails = parts.account, tails_of(parts.sides)
    coverage, confidence = account.coverages[-1], account.confidence
    few = (
        f"With only {people:.0f} people, the limits are widened for what stays unknown. They are "
        "right on average, but can be well off at any one site. Add people to narrow them."
    )
    notes = [few] * (people < FEW_PEOPLE)
    if confidence is None:
        return {}, notes
    if is_enough(coverage, confidence, people, tails):
        fewest = min(account.calibrated_people or account.people, people)
        return {"calibrated_people": fewest}, notes
    notes.append(
        f"The adapted regions hold their coverage on average, and not with {percent(confidence)} "
        f"confidence. That needs {people_needed(coverage, confidence, tails):,} people of the site."
    )
    return {"confidence": None}, notes


def _diagnose(
    parts: Parts, rows: SiteRows, held_out: Deviations, is_healthy: Mask, table: Table
) -> Diagnosis:
    """Of the site's people, each under the move that the others give."""
    is_judged = is_healthy & (has_verdict(parts, held_out) | ~has_verdict(parts, held_out).any())
    held_out = held_out.take(np.flatnonzero(is_judged))
    scores = held_out.scores
    drawn = drawn_between(scores.low, scores.high, evenly_spread(len(scores.z))[:, None])
    variables = [
        replace(v, values=coarse(parts, v, rows.codes[v.name][is_judged]))
        for v in parts.design.variables
    ]
    parts = replace(parts, design=replace(parts.design, variables=tuple(variables)))
    from ..._reference.fitting import FittedChart

    fitted = FittedChart(parts.chart, held_out, drawn, None, len(drawn))
    kept = np.isin(range(len(table.rows)), rows.positions[is_judged])
    return diagnose_held_out(parts, fitted, rows.people.among(is_judged), table, kept)
