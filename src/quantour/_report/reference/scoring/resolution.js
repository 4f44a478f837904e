// Which values a response can take, as in `margins/resolution.py`. A cell has a `value`, which is
// NaN if it is empty, and is `censored` by −1 or +1 beside a detection limit.

const ON_STEP = 1e-6;

const boundsOf = ({ floor, ceiling }) => openEnds([floor, ceiling]);

// The point at which a cell is scored, and the least and the most that it could be.
function endsOf(resolution, { value, censored }, rounds) {
  const { lowest, highest, step, origin } = resolution;
  let point = value;
  let low = censored < 0 ? -Infinity : value;
  let high = censored > 0 ? Infinity : value;
  if (rounds && step && !censored) {
    const steps = (value - origin) / step;
    low = origin + (Math.ceil(steps - ON_STEP) - 0.5) * step;
    high = origin + (Math.floor(steps + ON_STEP) + 0.5) * step;
  }
  if (lowest && value < lowest.edge) {
    point = lowest.edge;
    low = -Infinity;
    if (censored <= 0) high = lowest.edge;
  }
  if (highest && value > highest.edge) {
    point = highest.edge;
    high = Infinity;
    if (censored >= 0) low = highest.edge;
  }
  const [floor, ceiling] = boundsOf(resolution);
  if (value < floor) return [-Infinity, -Infinity, censored > 0 ? high : -Infinity];
  if (value > ceiling) return [Infinity, censored < 0 ? low : Infinity, Infinity];
  return [point, low, high];
}

// What would be written down for a value.
function written(resolution, value, rounds) {
  const { lowest, highest, step, origin } = resolution;
  let found = value;
  if (rounds && step) found = origin + Math.round((value - origin) / step) * step;
  if (lowest && value < lowest.edge) found = lowest.value;
  if (highest && value > highest.edge) found = highest.value;
  return clip(found, ...boundsOf(resolution));
}
