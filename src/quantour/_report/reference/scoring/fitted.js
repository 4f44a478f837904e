// A fitted margin, as in `margins/fitted.py`: z = mending(family(transform(y))).
// Each of the three steps has a `forward` and a `back`.

const ELBOW = 2.5;
const SHOULDER = 9;
const FARTHEST_T = 1e15;

function transformOf({ power, lower, upper, centre, spread }) {
  const poles = [
    [1, lower],
    [-1, upper],
  ].filter(([, pole]) => pole !== null);
  function forward(value) {
    if (isInfinite(value)) return value;
    const parts = poles.map(([sign, pole]) => {
      const distance = sign * (value - pole);
      return sign * (distance < 0 ? -Infinity : power ? Math.sqrt(distance) : Math.log(distance));
    });
    return ((power === 1 ? value : total(parts)) - centre) / spread;
  }
  function back(transformed) {
    const raised = centre + spread * transformed;
    if (!poles.length) return raised;
    if (poles.length === 2) return lower + (upper - lower) / (1 + Math.exp(-raised));
    const [[sign, pole]] = poles;
    return pole + sign * (power ? Math.max(sign * raised, 0) ** 2 : Math.exp(sign * raised));
  }
  return { forward, back };
}

// An adapted margin moves its base by `offset` scales, and widens it by the factor `spread`.
function familyAt(margin, cut, offset, spread) {
  const bounded = (curve, most) => curve / Math.sqrt(1 + (curve / most) ** 2);
  const location = curveAt(margin.location, cut);
  const scale = Math.exp(clip(curveAt(margin.log_scale, cut), -14, 14));
  const skew = bounded(curveAt(margin.skew, cut), 0.95);
  const tails = bounded(curveAt(margin.tails, cut), 1);
  return familyOf(location + offset * scale, spread * scale, skew, tails);
}

function familyOf(location, scale, skew, tails) {
  function forward(transformed) {
    const u = (transformed - location) / scale;
    const w = u - skew * ELBOW * (Math.sqrt(1 + (u / ELBOW) ** 2) - 1);
    const square = w * w;
    const q = tails * square;
    return w * Math.sqrt(q > 0 ? Math.log1p(q) / q : 1 - q / (1 + square / SHOULDER) / 2);
  }
  function back(z) {
    const q = Math.min(tails * z * z, 600);
    const middle = 1 - (z * z) / SHOULDER;
    const light = 2 / (middle + Math.sqrt(middle * middle + 4 * ((z * z) / SHOULDER - q / 2)));
    const w = z * Math.sqrt(q > 0 ? Math.expm1(q) / q : light);
    const v = w / ELBOW - skew;
    const room = 1 - skew * skew;
    return location + scale * ((ELBOW * (v + skew * Math.sqrt(v * v + room))) / room);
  }
  return { forward, back };
}

function mendingOf({ inputs, outputs, slopes }) {
  function pieceAt(x, knots) {
    const within = clip(x, knots[0], knots.at(-1));
    const k = knots.slice(1, -1).filter((knot) => knot <= within).length;
    const width = inputs[k + 1] - inputs[k];
    const rise = outputs[k + 1] - outputs[k];
    const secant = rise / width;
    const excess = slopes[k] + slopes[k + 1] - 2 * secant;
    return { within, k, width, rise, secant, excess, endSlope: slopes.at(x > within ? -1 : 0) };
  }
  function forward(x) {
    const { within, k, width, rise, secant, excess, endSlope } = pieceAt(x, inputs);
    const s = (within - inputs[k]) / width;
    const middle = s * (1 - s);
    const share = (secant * s * s + slopes[k] * middle) / (secant + excess * middle);
    return outputs[k] + rise * share + (x - within) * endSlope;
  }
  function back(y) {
    const { within, k, width, rise, secant, excess, endSlope } = pieceAt(y, outputs);
    const share = (within - outputs[k]) / rise;
    const b = slopes[k] - share * excess;
    const root = Math.sqrt(Math.max(b * b + 4 * (secant - b) * share * secant, 0));
    return inputs[k] + width * ((2 * share * secant) / (b + root)) + (y - within) / endSlope;
  }
  return { forward, back };
}

function fittedAt(margin, cut, offset = 0, spread = 1) {
  const transform = transformOf(margin.transform);
  const family = familyAt(margin, cut, offset, spread);
  const mending = mendingOf(margin.mending);
  function score(value) {
    const t = transform.forward(value);
    return isInfinite(t) ? t : mending.forward(family.forward(clip(t, -FARTHEST_T, FARTHEST_T)));
  }
  return { score, value: (z) => transform.back(family.back(mending.back(z))) };
}
