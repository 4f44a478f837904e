// What to expect at a later visit, as in `course/course.py`.

const MOST_EXPECTED = 3;
const SAME_HISTORY = 1.07;
const UNKNOWN = { mean: 0, deviation: 1, source: -1 };

// Visits by responses, from the centred scores of visits in order.
function courseForecasts({ tracks }, times, scores) {
  const columns = tracks.map((track, j) => {
    if (!track) return times.map(() => UNKNOWN);
    const [found, unbroken] = [scores.map((visit) => visit[j]), times.map(() => exactScore(0))].map(
      (own) => forecastsOf(track.persistence, times, own),
    );
    return found.map((own, i) => ({ ...own, ratio: own.deviation / unbroken[i].deviation }));
  });
  return times.map((_, visit) => columns.map((column) => column[visit]));
}

function expectedDistribution(base, track, forecasts, j, shared) {
  const { mean, deviation } = forecasts[j];
  const means = picked(forecasts, [j, ...track.partners]).map((own) =>
    clip(own.mean, -MOST_EXPECTED, MOST_EXPECTED),
  );
  const cut = cutAt([...shared, Math.min(deviation, 1), [means[0], means[0] ** 2], means]);
  const centre = mean + deviation * curveAt(track.location, cut);
  const spread = deviation * Math.exp(curveAt(track.log_spread, cut));
  const innovation = shifted(base, centre, spread);
  const mending = mendingOf(track.mending);
  return {
    score: (value) => mending.forward(innovation.score(value)),
    value: (z) => innovation.value(mending.back(z)),
  };
}

// The joint part, with the cells of uneven history judged only alone, as in `course/uneven.py`.
function withUnevenApart(joint, forecasts, scores) {
  if (!panelOf(joint)) return joint;
  const tracked = positions(forecasts, ({ ratio }, j) => ratio && isPresent(scores[j]));
  const known = picked(forecasts, tracked).filter(({ source }) => source >= 0);
  const median = known.map(({ ratio }) => ratio).sort((a, b) => a - b)[(known.length - 1) >> 1];
  const isAlike = ({ source, ratio }) =>
    source >= 0 && ratio <= SAME_HISTORY * median && median <= SAME_HISTORY * ratio;
  const { faces } = panelOf(joint);
  const linked = [...faces.linked];
  for (const j of tracked) linked[j] *= isAlike(forecasts[j]);
  const panel = { ...panelOf(joint), faces: { ...faces, linked } };
  const part = depthOf(joint) ? { gaps: { ...joint.gaps, panel } } : { dependence: panel };
  return { ...joint, ...part };
}

// As `chartAt` gives, for a visit that has been judged as a first one.
function courseAt(course, { given: first, centred, time }, forecasts) {
  const shared = [...first.cut.inputs, ...(course.times ? [clip(time, ...course.times)] : [])];
  const distributions = first.centred.map((base, j) =>
    forecasts[j].source < 0
      ? base
      : expectedDistribution(base, course.tracks[j], forecasts, j, shared),
  );
  const doubts = forecasts.map(({ deviation }) => Math.min(deviation, 1));
  const evenness = Math.min(...doubts) / Math.max(...doubts);
  const candidates = [...shared, total(doubts) / doubts.length, evenness];
  const cut = cutAt(picked(candidates, course.joint_sources));
  const joint = withUnevenApart(course.joint, forecasts, centred);
  return { ...jointAt(joint, cut), distributions, centred: distributions };
}
