// Any kind of margin, and the scores of cells, as in `margins/margin.py` and `scores.py`.
// A distribution has `score(value)` and its inverse, `value(z)`. A cell's score has a `z`, and the
// `low` and `high` ends of what it could be.

const STANDARD_RESOLUTION = { floor: 0 };

const marginAt = (margin, cut) =>
  ({ fitted: fittedAt, standard: standardAt, adapted: adaptedAt })[margin.kind](margin, cut);

const resolutionOf = (margin) => (margin.base ?? margin).resolution ?? STANDARD_RESOLUTION;

const shifted = (base, offset, spread) => ({
  score: (value) => (base.score(value) - offset) / spread,
  value: (z) => base.value(offset + spread * z),
});

function scoreCell(margin, distribution, cell, rounds) {
  const [point, ...ends] = endsOf(resolutionOf(margin), cell, rounds);
  const z = distribution.score(point);
  const [low, high] = ends.map((end) =>
    isInfinite(end) ? end : end === point ? z : distribution.score(end),
  );
  return { z, low, high };
}

const inUnits = (margin, distribution, z, rounds) =>
  isInfinite(z) ? z : written(resolutionOf(margin), distribution.value(z), rounds);

const exactScore = (z) => ({ z, low: z, high: z });
const isPresent = ({ z }) => !Number.isNaN(z);
const isImpossible = ({ low, high }) => low === Infinity || high === -Infinity;
const mildest = ({ low, high }) => clip(0, low, high);

// z, but for a cell that is open on one side, the median of what it could be.
function middleOf(score) {
  const { z, low, high } = score;
  if (isImpossible(score) || !(isInfinite(low) || isInfinite(high))) return z;
  const [sign, end] = low === -Infinity ? [1, high] : [-1, -low];
  const half = logNormalShare(end) - Math.LN2;
  const most = Math.min(end, 0);
  return sign * bisect((x) => logNormalShare(x) < half, most - 1, most, 50);
}
