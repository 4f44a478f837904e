// What to expect at a later visit, as in `course/course.py`.

const MOST_EXPECTED = 3;
const UNKNOWN = { mean: 0, deviation: 1, source: -1 };

// Visits by responses, from the centred scores of visits in order.
function courseForecasts({ tracks }, times, scores) {
  const columns = tracks.map((track, j) => {
    const own = scores.map((visit) => visit[j]);
    return track ? forecastsOf(track.persistence, times, own) : times.map(() => UNKNOWN);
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

// As `chartAt` gives, from the chart at the `first` visit that this one would otherwise be.
function courseAt(course, first, forecasts, time) {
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
  return { ...jointAt(course.joint, cut), distributions, centred: distributions };
}
