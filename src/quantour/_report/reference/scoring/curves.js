// Curves of the covariates, as in `curves/axes.py` and `curves/basis.py`.

// A cut has an input for each of the formula's factors. Its curves share the work on each basis.
const cutAt = (inputs) => ({ inputs, entries: new Map() });

// An axis's nonzero functions, as pairs of a position and a height.
function axisEntries({ kind, knots, degree }, value) {
  if (kind === "category") return [[value, 1]];
  if (kind === "columns") return [1, ...value].map((height, k) => [k, height]);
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

function basisEntries({ terms }, inputs) {
  const found = [];
  let start = 1;
  for (const term of terms) {
    let entries = [[0, 1]];
    for (const axis of term) {
      const own = axisEntries(axis, inputs[axis.source]);
      entries = entries.flatMap(([i, a]) => own.map(([k, b]) => [i * axis.size + k, a * b]));
    }
    found.push(...entries.map(([i, height]) => [start + i, height]));
    start += term.reduce((size, axis) => size * axis.size, 1);
  }
  return found;
}

function curveAt({ basis, coefficients }, { inputs, entries }) {
  if (!entries.has(basis)) entries.set(basis, basisEntries(model.bases[basis], inputs));
  let value = coefficients[0];
  for (const [i, height] of entries.get(basis)) value += height * coefficients[i];
  return value;
}
