// Arithmetic on numbers and lists. Every sum runs from first to last, as the library's do.

const TIE = 1e-9;

const clip = (value, low, high) => Math.min(Math.max(value, low), high);
const isInfinite = (value) => Math.abs(value) === Infinity;
const openEnds = ([low, high]) => [low ?? -Infinity, high ?? Infinity]; // JSON has no infinity.
const total = (terms) => terms.reduce((sum, term) => sum + term, 0);
const argmax = (values) => values.indexOf(Math.max(...values));
const listOf = (length, make) => Array.from({ length }, (_, i) => make(i));
const positions = (list, test) => list.flatMap((item, i) => (test(item, i) ? [i] : []));
const picked = (list, chosen) => chosen.map((i) => list[i]);
const replaced = (list, position, value) => list.map((own, i) => (i === position ? value : own));

function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

const applied = (matrix, vector) => matrix.map((row) => dot(row, vector));

// Inverts a positive definite matrix from its lower triangle. Each step borders the inverse of the
// leading block with one more row and column.
function inverseOf(lower) {
  let inverse = [];
  lower.forEach((row, last) => {
    const solved = applied(inverse, row);
    const pivot = row[last] - dot(solved, row);
    const step = solved.map((value) => value / pivot);
    inverse = inverse.map((own, i) => [...own.map((v, k) => v + solved[k] * step[i]), -step[i]]);
    inverse.push([...step.map((value) => -value), 1 / pivot]);
  });
  return inverse;
}

// The broken line through some points, which is flat beyond them.
function interpolate(x, xs, ys) {
  const next = xs.findIndex((knot) => knot > x);
  if (next <= 0) return Number.isNaN(x) ? NaN : ys.at(next);
  const slope = (ys[next] - ys[next - 1]) / (xs[next] - xs[next - 1]);
  return slope * (x - xs[next - 1]) + ys[next - 1];
}

// Where `holds` stops being true, on the way from one number to another.
function bisect(holds, from, to, steps) {
  for (let step = 0; step < steps; step++) {
    const middle = (from + to) / 2;
    if (holds(middle)) from = middle;
    else to = middle;
  }
  return from;
}

// log Φ: by its power series near 0, and by Laplace's continued fraction in the tails.
function logNormalShare(x) {
  const logDensity = -(x * x + Math.log(2 * Math.PI)) / 2;
  if (Math.abs(x) < 3) {
    let series = 1;
    for (let k = 50; k > 0; k--) series = 1 + (series * x * x) / (2 * k + 1);
    return Math.log(0.5 + Math.exp(logDensity) * x * series);
  }
  let fraction = Math.abs(x);
  for (let k = 60; k > 0; k--) fraction = Math.abs(x) + k / fraction;
  const logTail = logDensity - Math.log(fraction);
  return x < 0 ? logTail : Math.log1p(-Math.exp(logTail));
}

const normalShare = (x) => Math.exp(logNormalShare(x));
