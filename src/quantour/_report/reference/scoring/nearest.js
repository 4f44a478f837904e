// The least stretch over all that a row could be, by the ellipsoid method of `depth/nearest.py`.

const SEARCH_REACH = 8;
const SEARCH_TOLERANCE = 1e-5;
const MOST_SEARCH_STEPS = 1000;

function depthStretch(depth, whitening, scores) {
  const seen = scores.map(({ low, high }, j) => {
    const ends = reachOf(depth, j);
    return { low: clip(low, ...ends), high: clip(high, ...ends) };
  });
  return leastStretch(depth.shape, whitening, seen);
}

// Also gives the scores that come nearest to it.
function leastStretch(shape, whitening, scores) {
  const boxes = scores.map((score) => (isImpossible(score) ? exactScore(0) : score));
  const isFree = boxes.map(({ low, high }) => Number(low < high));
  const free = total(isFree);
  let centre = boxes.map(mildest);
  if (!free) return { stretch: faceAt(shape, whitening, centre).stretch, nearest: centre };

  const radius = SEARCH_REACH + 2 * Math.max(...centre.map(Math.abs));
  const size = Math.sqrt(free) * radius;
  let axes = isFree.map((own, j) => isFree.map((_, k) => (j === k ? size * own : 0)));
  let upper = Infinity;
  let lower = -Infinity;
  let nearest = centre;
  for (let count = 0; count < MOST_SEARCH_STEPS; count++) {
    const { stretch, tilts } = faceAt(shape, whitening, centre);
    // A centre that the cells do not allow is cut off by their limits instead.
    const beyond = boxes.map(({ low, high }, j) => (centre[j] > high) - (centre[j] < low));
    const isAllowed = !beyond.some(Boolean);
    const slopes = isAllowed ? tilts.map((tilt, j) => tilt * isFree[j]) : beyond;
    const along = slopes.map((_, k) => total(axes.map((row, j) => row[k] * slopes[j])));
    const width = Math.sqrt(dot(along, along));
    if (isAllowed) {
      if (stretch < upper) [upper, nearest] = [stretch, centre];
      const isBlocked = slopes.every(
        (slope, j) => !slope || centre[j] === (slope > 0 ? boxes[j].low : boxes[j].high),
      );
      lower = Math.max(lower, stretch - (isBlocked ? 0 : width));
    }
    if (!(upper - lower > SEARCH_TOLERANCE * Math.max(Math.abs(upper), 1) && width > 0)) break;

    const direction = along.map((own) => own / width);
    const step = applied(axes, direction);
    const growth = free / Math.sqrt(Math.max(free * free - 1, 1));
    const cut = step.map((own) => (growth - free / (free + 1)) * own);
    centre = centre.map((own, j) => own - step[j] / (free + 1));
    axes = axes.map((row, j) => row.map((own, k) => growth * own - cut[j] * direction[k]));
  }
  return { stretch: Math.min(lower, upper), nearest };
}
