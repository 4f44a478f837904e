"""A reference as a header and arrays. docs/reference-file.md describes them."""

from dataclasses import replace
from typing import Any

from ..._formulas.design import Design
from ..._formulas.records import design_record, read_design
from ..._reference.charts import Chart
from ..._reference.curves.axes import Axis
from ..._reference.records import part_record, parts_within, read_part, require
from ..._reference.version2.reading import read_chart
from ..._screening.support import Hole
from ..archive import Arrays, Header
from .arguments import read_coverages
from .diagnosis import Diagnosis, diagnosis_record, publishable, read_diagnosis
from .expecting import try_timeline
from .limits import limits_at
from .parts import Account, Parts
from .summary import summary_text
from .timeline import Timeline

KIND, VERSION = "reference", 3


def reference_record(parts: Parts, diagnosis: Diagnosis) -> tuple[Header, Arrays]:
    """All that a reference knows, but for its rows and the columns that it leaves out."""
    diagnosis = publishable(diagnosis, parts.design.names)
    if parts.version2:  # It stays a file that the release which wrote it can read.
        header, arrays = parts.version2
        return header | {"diagnosis": diagnosis_record(diagnosis, None)}, arrays
    arrays = {}
    shares = [{"coverage": own, "share": parts.share(own)} for own in parts.account.coverages]
    header = {
        "version": VERSION,
        "kind": KIND,
        "design": design_record(parts.design),
        "responses": list(parts.names),
        "chart": part_record(parts.chart, arrays),
        "regions": shares,
        "holes": part_record(parts.holes, arrays),
        "timeline": part_record(parts.timeline, arrays),
        "account": parts.account._asdict(),
    }
    return header | {"diagnosis": diagnosis_record(diagnosis, arrays)}, arrays


def read_reference(header: Header, arrays: Arrays) -> tuple[Parts, Diagnosis]:
    """Rebuild a reference. A record that does not hang together raises one of `MALFORMED`."""
    design = read_design(header["design"])
    if header["version"] == 2:
        parts = _version2(design, header, arrays)
    else:
        account = Account(*(header["account"][key] for key in Account._fields))
        holes = read_part(tuple[Hole, ...], header["holes"], arrays)
        require(all(0 <= place < len(design.names) for hole in holes for place in hole.covariates))
        require(all(0 <= (hole.response or 0) < len(design.responses) for hole in holes))
        parts = Parts(design, read_part(Chart, header["chart"], arrays), account, holes=holes)
        parts = replace(parts, timeline=read_part(Timeline | None, header["timeline"], arrays))
    account = parts.account
    require(account.coverages == read_coverages(account.coverages))
    require(len(account.held_out_inside) == len(account.coverages))
    require(len(parts.chart.margins) == len(parts.names))
    for axis in {part for part in parts_within(parts.chart) if isinstance(part, Axis)}:
        levels = design.factors[axis.source].state.get("levels")
        require(axis.size == len(levels) if levels else axis.kind != "category")
    diagnosis = read_diagnosis(header["diagnosis"], arrays)
    # One trial of each use shows that the parts fit together before anything relies on them.
    given, _ = parts.locate_cut(account.cuts[0], warn=False)
    parts.chart.try_at(limits_at(parts, given, None)[..., 1], given)
    try_timeline(parts)
    summary_text(parts, diagnosis)
    return parts, diagnosis


def _version2(design: Design, header: Header, arrays: Arrays) -> Parts:
    chart = read_chart(header, arrays, [factor.text for factor in design.responses])
    stored: dict[str, Any] = dict(header["account"], shrinkage=header["account"]["rounding"])
    axes = (axis for term in header["terms"] for axis in term if axis["degree"] == 1)
    few_values = {design.factors[axis["source"]].text: axis["knots"] for axis in axes}
    required = [key for key in Account._fields if key not in Account._field_defaults]
    account = Account(*(stored[key] for key in required))._replace(few_values=few_values)
    return Parts(design, chart, account, (header, arrays))
