// The verdict on each of a person's visits, as in `_models/reference/following.py`.

const { timeline } = model;
const laterRegions = timeline && regionsOf(model.later_regions);

// By time, and at one time by scores, with an empty cell last.
function visitOrder(a, b) {
  const keys = ({ time, centred }) => [
    time,
    ...["z", "low", "high"].flatMap((end) => centred.map((score) => score[end])),
  ];
  const others = keys(b);
  const signs = keys(a).map(
    (key, k) =>
      Number.isNaN(key) - Number.isNaN(others[k]) || (key > others[k]) - (key < others[k]),
  );
  return signs.find(Boolean) ?? 0;
}

// In words, how a gap between visits is unlike the fitted ones; or else "".
function unseenGap(gap) {
  const [shortest, longest] = timeline.gaps;
  if (gap > longest * (1 + TIE)) return "longer than any";
  return gap < shortest / 2 ? "far shorter than any" : "";
}

function judgeLater(visit, forecasts, earlier) {
  const given = courseAt(timeline.course, visit, forecasts);
  const found = judgeAt({ ...given, regions: laterRegions }, visit.cells);
  const gap = unseenGap(visit.time - Math.max(...earlier.map((own) => own?.time ?? -Infinity)));
  const later = { ...visit, ...found, first: visit, gap };
  // An impossible value needs no earlier one.
  if (!found.verdict || found.scores.some(isImpossible)) return later;
  if (!found.verdict.isOutside) return { ...later, reason: "", leaders: [] };
  const blame = blameOf(found);
  const remark = gap || extrapolationRemark(visit.codes, visit.cells) ? " (extrapolated)" : "";
  const reason = changeSentence(blame, visit.centred, earlier, timeline) + remark;
  return { ...later, reason, leaders: blame.leaders };
}

// Takes visits that `check` has judged, each with its `time`, and gives them in order. A later one
// has its `first` judgment too. One with no values is later if anything is expected of it.
function follow(checked) {
  const visits = [...checked].sort(visitOrder);
  const times = visits.map(({ time }) => time);
  const scores = visits.map(({ centred }) => centred);
  return courseForecasts(timeline.course, times, scores).map((forecasts, i) => {
    const earlier = forecasts.map(({ source }, j) =>
      source < 0 ? null : { time: times[source], z: scores[source][j].z },
    );
    const isEmpty = !scores[i].some(isPresent);
    const isLater = earlier.some((own, j) => own && (isEmpty || isPresent(scores[i][j])));
    return isLater ? judgeLater(visits[i], forecasts, earlier) : visits[i];
  });
}
