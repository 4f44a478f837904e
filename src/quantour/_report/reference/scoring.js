// Scores a person as docs/reference-file.md describes. Lists of responses are in the model's own
// order; `model.shown` has their positions in the user's. `codes` has a number for each covariate.

const { model, covariates, people } = JSON.parse(document.getElementById("data").textContent);
const { responses, matrices } = model;
const regions = model.regions.map(({ label, bounds, limits }) => {
  const open = ([low, high]) => [low ?? -Infinity, high ?? Infinity];
  return { label, bounds: open(bounds), limits: limits.map(open) };
});
const widest = regions.at(-1);

const TIE = 1e-9;
const FARTHEST = 1e100;

const clip = (value, low, high) => Math.min(Math.max(value, low), high);
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const argmax = (values) => values.indexOf(Math.max(...values));

// Φ: by its power series near 0, and by Laplace's continued fraction in the tails.
function normalShare(x) {
  const density = Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
  if (Math.abs(x) < 3) {
    let series = 1;
    for (let k = 50; k > 0; k--) series = 1 + (series * x * x) / (2 * k + 1);
    return 0.5 + density * x * series;
  }
  let fraction = Math.abs(x);
  for (let k = 60; k > 0; k--) fraction = Math.abs(x) + k / fraction;
  return x < 0 ? density / fraction : 1 - density / fraction;
}

// Tables of quantiles

function interpolate(x, xs, ys) {
  const next = xs.findIndex((knot) => knot > x);
  if (next <= 0) return ys.at(next);
  const slope = (ys[next] - ys[next - 1]) / (xs[next] - xs[next - 1]);
  return slope * (x - xs[next - 1]) + ys[next - 1];
}

function quantiles(matrix) {
  const values = matrix.map((row) => row[0]);
  const scores = matrix.map((row) => row[1]);
  const median = interpolate(0, scores, values);
  function read(value) {
    const within = clip(value, values[0], values.at(-1));
    const score = interpolate(value, values, scores);
    const run = Math.abs(within - median);
    return score + (run > TIE ? Math.abs(score) / run : 1) * (value - within);
  }
  return {
    median,
    ends: [values[0], values.at(-1)],
    below: (value) => read(value - TIE),
    upTo: (value) => read(value + TIE),
  };
}

const margins = responses.map((_, j) => quantiles(matrices[`margins/${j}`]));
const calibration = model.shape && quantiles(matrices.calibration);

function normalScore(j, residual) {
  if (residual <= -FARTHEST) return -Infinity;
  let low = margins[j].below(residual);
  let high = margins[j].upTo(residual);
  if (high - low <= 1e-3) return low;
  // A tie takes the middle of its shares, found by bisection.
  const share = (normalShare(low) + normalShare(high)) / 2;
  for (let step = 0; step < 60; step++) {
    const middle = (low + high) / 2;
    if (normalShare(middle) < share) low = middle;
    else high = middle;
  }
  return low;
}

// The curves at some covariates

// An axis's nonzero functions, as pairs of a position and a height.
function axisEntries({ kind, knots, degree }, value) {
  if (kind === "category") return [[value, 1]];
  const last = knots.length - 1;
  const within = clip(value, knots[0], knots[last]);
  const first = knots.slice(1, -1).filter((knot) => knot <= within).length;
  const behind = (step) => within - knots[Math.max(first - step, 0)];
  const ahead = (step) => knots[Math.min(first + step + 1, last)] - within;
  const heights = [1];
  for (let order = 0; order < degree; order++) {
    let carried = 0;
    for (let step = 0; step <= order; step++) {
      const part = heights[step] / (ahead(step) + behind(order - step));
      heights[step] = carried + ahead(step) * part;
      carried = behind(order - step) * part;
    }
    heights.push(carried);
  }
  const ends = [
    [0, 1, 0, 1],
    [last, last - 1, degree, degree - 1],
  ];
  for (const [end, inner, outer, nextOuter] of ends) {
    const beyond = degree * clip((value - knots[end]) / (knots[end] - knots[inner]), 0, 2);
    heights[outer] += beyond;
    heights[nextOuter] -= beyond;
  }
  return heights.map((height, step) => [first + step, height]);
}

function evaluate(terms, coefficients, codes) {
  const curves = [...coefficients[0]];
  let start = 1;
  for (const term of terms) {
    let entries = [[0, 1]];
    for (const axis of term) {
      const own = axisEntries(axis, codes[model.sources[axis.source]]);
      entries = entries.flatMap(([i, a]) => own.map(([k, b]) => [i * axis.size + k, a * b]));
    }
    for (const [i, height] of entries) {
      coefficients[start + i].forEach((coefficient, k) => (curves[k] += height * coefficient));
    }
    start += term.reduce((size, axis) => size * axis.size, 1);
  }
  return curves;
}

// The parameters: for each response j, the curves in e = (t − location) / scale and
// e = shift + Σₖ slopes[k] z[k] + conditionalScale z[j].
function locate(codes) {
  const m = responses.length;
  const curves = evaluate(model.terms, matrices.curves, codes);
  const [location, logScale, shift, logConditional] = [0, 1, 2, 3].map((k) => curves.slice(k * m));
  const slopes = m > 1 ? evaluate(model.slope_terms, matrices.slopes, codes) : [];
  const scaleOf = (log) => Math.exp(clip(log, -14, 14));
  const size = m > 1 ? scaleOf(logConditional[0]) : 1;
  return responses.map((_, j) => ({
    location: location[j],
    scale: scaleOf(logScale[j]),
    shift: shift[j],
    slopes: slopes.splice(0, j).map((slope) => slope * size),
    conditionalScale: (j ? scaleOf(logConditional[j]) : 1) * size,
  }));
}

// From a response to its e, to z, and back

const allows = (j, value) =>
  responses[j].power === 1 || (responses[j].power ? value >= 0 : value > 0);

function standardise(parameters, j, value) {
  if (!allows(j, value)) return -FARTHEST;
  const { power, centre, spread } = responses[j];
  const raised = power === 1 ? value : power ? Math.sqrt(value) : Math.log(value);
  const transformed = (raised - centre) / spread;
  return clip((transformed - parameters[j].location) / parameters[j].scale, -FARTHEST, FARTHEST);
}

function inUnits(parameters, j, residual) {
  if (!Number.isFinite(residual)) return residual;
  const { power, centre, spread } = responses[j];
  const raised = centre + spread * (parameters[j].location + parameters[j].scale * residual);
  return power === 1 ? raised : power ? Math.max(raised, 0) ** 2 : Math.exp(raised);
}

function decorrelate(parameters, residuals) {
  const point = [];
  parameters.forEach(({ shift, slopes, conditionalScale }, j) => {
    const unexplained = slopes.reduce((e, slope, k) => e - slope * point[k], residuals[j] - shift);
    point.push(unexplained / conditionalScale);
  });
  return point;
}

// The stretch of the shape that reaches a point z, and its outward normal there.
function reach(point) {
  const reaches = matrices.faces.map((face) => dot(face, point));
  const furthest = Math.max(...reaches);
  // At a corner, rounding must not choose among the faces.
  const crossed = reaches.findIndex((own) => own >= furthest - TIE * Math.abs(furthest));
  const { roundness } = model.shape;
  const length = Math.sqrt(dot(point, point));
  return {
    stretch: furthest + roundness * length,
    normal: matrices.faces[crossed].map((n, j) => n + (roundness * point[j]) / (length + 1e-300)),
  };
}

// The verdict

function centileOf(stretch) {
  if (calibration) return 100 * normalShare(calibration.below(stretch));
  const below = normalShare(margins[0].below(stretch));
  const above = normalShare(-margins[0].upTo(stretch));
  const { side } = responses[0];
  return 100 * (side > 0 ? below : side < 0 ? above : Math.max(2 * Math.max(below, above) - 1, 0));
}

function scoreOf(stretch) {
  const centre = calibration ? 0 : margins[0].median;
  const scores = widest.bounds.map((bound, end) => {
    const sign = end ? 1 : -1;
    const way = sign * (bound - centre);
    return Number.isFinite(bound) ? 1 + (sign * (stretch - bound)) / (way > 1e-6 ? way : 1) : 0;
  });
  return Math.max(0, ...scores);
}

function judge(parameters, values) {
  const residuals = values.map((value, j) => standardise(parameters, j, value));
  const impossible = values.map((value, j) => !allows(j, value) && responses[j].side !== 1);
  if (impossible.includes(true))
    return { isOutside: true, centile: 100, score: Infinity, impossible };
  const { stretch, normal } = calibration
    ? reach(decorrelate(parameters, residuals))
    : { stretch: residuals[0] };
  const isOutside = stretch < widest.bounds[0] || stretch > widest.bounds[1];
  return {
    isOutside,
    centile: centileOf(stretch),
    score: scoreOf(stretch),
    impossible,
    residuals,
    normal,
  };
}

const beyondRange = (codes) =>
  covariates.filter(({ range }, i) => range && (codes[i] < range[0] || codes[i] > range[1]));
