// A margin from a published LMS table, as in `margins/standard.py`.

const LEAST_RATIO = 1e-6;

// L, M and S, which are NaN where no table reaches.
function lmsAt({ along, groups, tables }, { inputs }) {
  const place = along === null ? 0 : inputs[along];
  const table = tables.findLast(
    ({ group, places }) =>
      places[0] <= place &&
      place <= places.at(-1) &&
      groups.every((source, k) => inputs[source] === group[k]),
  );
  if (!table) return [NaN, NaN, NaN];
  const { places, powers, medians, variations } = table;
  const after = places.findIndex((own) => own >= place);
  const before = Math.max(after - 1, 0);
  const back = (places[after] - place) / (places[after] - places[before] || 1);
  return [powers, medians, variations].map((own) => own[after] + back * (own[before] - own[after]));
}

function standardAt(margin, cut) {
  const [power, median, variation] = lmsAt(margin, cut);
  function score(value) {
    const log = Math.log(Math.max(value / median, 0));
    return isInfinite(log) ? log : (power ? Math.expm1(power * log) / power : log) / variation;
  }
  function value(z) {
    const step = variation * z;
    const log = power ? Math.log1p(Math.max(power * step, LEAST_RATIO - 1)) / power : step;
    return median * Math.exp(log);
  }
  return { score, value };
}
