// One response's forecasts along a person's visits, as in `course/persistence.py` and
// `_engine/filtering.py`. The state is a lasting, a fading and a drifting part, and its speed.

const FARTHEST_LEARNT = 6;
const SURPRISING = 3.2 * 3.2;

function clockAt({ start, span, bend }, time) {
  const x = (time - start) / span;
  if (!bend) return x;
  const within = clip(x, 0, 1);
  return Math.log1p(bend * within) / bend + (x - within) / (1 + bend * within);
}

function advanced({ state, explained }, { fading_rate, drifting_rate }, gap) {
  const fading = Math.exp(-fading_rate * gap);
  const drift = drifting_rate * gap;
  const left = Math.exp(-drift);
  const turn = left * drift;
  const step = ([first, second, third, fourth]) => [
    first,
    second * fading,
    (left + turn) * third + turn * fourth,
    (left - turn) * fourth - turn * third,
  ];
  const columns = state.map((_, k) => step(explained.map((row) => row[k])));
  return {
    state: step(state),
    explained: state.map((_, j) => step(columns.map((column) => column[j]))),
  };
}

// `side` is −1 where the true score is below the given one, +1 above, and else 0.
function learnt({ state, explained }, shared, surprise, side, deviation) {
  const room = Math.max(2.5 + side * surprise, 0);
  const information = side ? Math.min(room / 4, 1) : 1;
  const innovation = side ? side * information * (room - 2 * information) : surprise;
  const square = innovation * innovation;
  const odds = ((square / SURPRISING) ** 2) ** 2;
  const belief = 1 - (0.5 * odds) / (1 + odds);
  const pull = (belief * innovation) / deviation;
  const gain = (belief * (information - (1 - belief) * square)) / (deviation * deviation);
  return {
    state: state.map((own, j) => own + pull * shared[j]),
    explained: explained.map((row, j) => row.map((own, k) => own + gain * shared[j] * shared[k])),
  };
}

// For each of some rising times: the `mean` and `deviation` of its score given the strictly earlier
// ones, and as `source` the position of the latest that they rest on, or −1.
function forecastsOf(persistence, times, scores) {
  const { lasting, fading, drifting, noise, clock } = persistence;
  const variances = [lasting, fading, drifting, 0];
  const zeros = () => variances.map(() => 0);
  let filter = { state: zeros(), explained: variances.map(zeros) };
  let source = -1;
  const found = [];
  scores.forEach(({ z, low, high }, visit) => {
    const isRepeat = times[visit] === times[visit - 1];
    if (visit && !isRepeat) {
      const gap = clockAt(clock, times[visit]) - clockAt(clock, times[visit - 1]);
      filter = advanced(filter, persistence, Math.max(gap, 0));
    }
    const shared = filter.explained.map((row, j) => variances[j] - total(row.slice(0, 3)));
    const mean = total(filter.state.slice(0, 3));
    const deviation = Math.sqrt(total(shared.slice(0, 3)) + noise);
    found.push(isRepeat ? found.at(-1) : { mean, deviation, source });
    const [isBelow, isAbove] = [low === -Infinity, high === Infinity];
    if (Math.abs(z) <= FARTHEST_LEARNT && !(isBelow && isAbove)) {
      filter = learnt(filter, shared, (z - mean) / deviation, isAbove - isBelow, deviation);
      source = visit;
    }
  });
  return found;
}
