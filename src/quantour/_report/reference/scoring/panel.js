// A panel's stretch, as in `panel/panel.py` and `panel/levels.py`.

const MEDIAN_KNOT = 4;

// The quantiles among healthy rows that have so many cells.
function levelsFor(levels, count) {
  const roots = levels.counts.map(Math.sqrt);
  const columnOf = (table, k) => table.map((row) => row[k]);
  const [medians, spreads, knots] = [levels.medians, levels.spreads, levels.quantiles].map(
    (table) => table[0].map((_, k) => interpolate(Math.sqrt(count), roots, columnOf(table, k))),
  );
  const excess = (size, family) => (size - medians[family]) / spreads[family];
  function stretch(sizes) {
    const { stretches } = levels;
    const greatest = Math.max(...sizes.map(excess));
    const right = clip(knots.filter((knot) => knot <= greatest).length, 1, knots.length - 1);
    const left = greatest > knots.at(-1) ? MEDIAN_KNOT : right - 1;
    const slope = (stretches[right] - stretches[left]) / (knots[right] - knots[left]);
    return Math.max(stretches[right] + slope * (greatest - knots[right]), 0);
  }
  return { excess, stretch };
}

// A panel, for the rows that have just these columns.
function panelOn(panel, columns) {
  const faces = facesOn(panel.faces, columns);
  const levels = levelsFor(panel.levels, columns.length);
  const isOwn = (pattern) => total(pattern) === columns.length && columns.every((j) => pattern[j]);
  const scale = panel.pattern_scales[panel.patterns.findIndex(isOwn)] ?? 1;
  const stretch = (scores) => levels.stretch(measure(faces, scores).sizes) * scale;
  return { faces, levels, stretch };
}

function panelGivenOthers({ faces }, z) {
  const known = positions(z, (own, j) => Math.abs(own) < FARTHEST_Z && faces.linked[j]);
  const { times, diagonal } = facesOn(faces, known).precision;
  const found = [...z];
  times(picked(z, known)).forEach((slope, k) => {
    found[known[k]] = slope / Math.sqrt(diagonal[k]);
  });
  return found;
}
