// A person's path on a centile chart, with the limits that were expected at each later visit.

const CLOSE = 1 / 3; // A path within this share of the chart's range gets a closer view.

// The chart's axis, which holds all the `times`. Only a covariate has a `range` of its own.
function pathAxis({ name, kind, range, ticks }, times) {
  const [low, high] = [Math.min(...times), Math.max(...times)];
  const room = 0.15 * (high - low) || 1;
  let [first, last] = [low - room, high + room];
  if (range) {
    const isClose = low < high && high - low < CLOSE * (range[1] - range[0]);
    if (low >= range[0]) first = isClose ? Math.max(first, range[0]) : range[0];
    if (high <= range[1]) last = isClose ? Math.min(last, range[1]) : range[1];
    if (first === range[0] && last === range[1]) return { name, range, ticks };
  }
  if (kind === "number") return { name, range: [first, last] };
  const round = roundTicks([first, last], 6).map(([code]) => [code, timeText(code, kind)]);
  return { name, range: [first, last], ticks: round };
}

const expectedLimits = ({ given }, j) =>
  given.regions.at(-1).limits[j].map((z) => drawnAt(j, given.distributions[j], z, true));

// The values that the chart's other axis must hold.
const pathHeights = (path, j) =>
  path.flatMap((visit) => (visit.first ? expectedLimits(visit, j) : []));

function drawPath(axes, path, j, shown) {
  const pointOf = ({ time, cells }) => [time, cells[j].value];
  for (const visit of path.filter(({ first }) => first)) {
    const band = expectedLimits(visit, j).map((limit) => [visit.time, limit]);
    axes.shape("polyline", "expected", band);
  }
  axes.shape("polyline", "path", path.map(pointOf));
  for (const visit of path.filter((own) => own !== shown)) {
    const text = `${visitName(visit)}: ${names[j]} ${cellText(visit.cells[j])}.`;
    const target = { text, offer: "Show this visit", choose: () => chooseVisit(visit.position) };
    axes.mark(visitorMark(isBeyondLimits(visit, j), 6), pointOf(visit), target);
  }
}
