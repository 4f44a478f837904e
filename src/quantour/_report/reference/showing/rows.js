// The fitted rows, if the page has them, and their dots.

const MOST_DOTS = 500;
const MOST_NEAR = 200; // Of the dots, those that are not at the very covariates drawn.
const ALIKE = 0.6; // In z, between the medians of a dot and of the regions drawn.

const rows = (people?.labels ?? []).map((label, i) => {
  const given = people.covariates.map((column) => column[i]);
  const typed = covariates.map(({ levels, codes }, k) =>
    levels ? levels[codes.indexOf(given[k])] : String(given[k]),
  );
  const codes = given.map((entry, k) =>
    typeof entry === "number" ? entry : readTyped(entry, covariates[k].kind).code,
  );
  const entries = people.responses[i];
  const cells = entries.map((entry, j) =>
    typeof entry === "number" ? { value: entry, censored: 0 } : readResponse(entry, responses[j]),
  );
  const texts = [...settings.map((_, k) => typed[k] ?? null), ...entries.map(String)];
  return { label, codes, cut: cutOf(codes), cells, texts };
});
const rankedRows = (people?.ranking ?? []).map((i) => rows[i]); // The most unusual first.
rankedRows.forEach((row, rank) => (row.isOutside = rank < people.outside));

// The nearest rows of the same categories, leaving aside the covariate `along`. Rows whose medians
// differ much from those drawn are left out, as they would make the regions look wrong.
function rowsNear({ codes }, columns, along) {
  const cut = cutOf(codes);
  const distanceOf = (row) =>
    covariates.reduce((sum, { levels, range }, i) => {
      if (i === along || row.codes[i] === codes[i]) return sum;
      return levels ? Infinity : sum + ((row.codes[i] - codes[i]) / (range[1] - range[0])) ** 2;
    }, 0);
  function isAlike(row) {
    const drawn = along === undefined ? cut : cutOf(replaced(codes, along, row.codes[along]));
    return columns.every((j) => {
      const median = marginAt(chart.margins[j], row.cut).value(0);
      return Math.abs(marginAt(chart.margins[j], drawn).score(median)) < ALIKE;
    });
  }
  return rows
    .map((row) => ({ row, distance: distanceOf(row) }))
    .filter(({ distance }) => distance < Infinity)
    .sort((a, b) => a.distance - b.distance)
    .slice(0, MOST_DOTS)
    .filter(({ row, distance }, rank) => distance === 0 || (rank < MOST_NEAR && isAlike(row)))
    .map(({ row }) => row);
}

function rowTarget(row, columns) {
  const values = [
    ...covariates.map(({ name }, i) => `${name} ${row.texts[i]}`),
    ...columns.map((j) => `${names[j]} ${cellText(row.cells[j])}`),
  ];
  const text = `${row.label}${row.isOutside ? ", outside" : ""}: ${values.join(", ")}.`;
  return { text, offer: "Show this person", choose: () => showRow(row) };
}

// The keys reach those who are outside first.
function drawRows(axes, near, columns, pointOf) {
  const dots = near.map((row, i) => ({ row, point: pointOf(row, i) }));
  dots.sort((a, b) => b.row.isOutside - a.row.isOutside);
  for (const { row, point } of dots) {
    if (axes.isVisible(point)) axes.mark(dotMark(row.isOutside), point, rowTarget(row, columns));
  }
}

function drawLegend(legend) {
  legend.append(...regionEntries(), legendEntry("this person", visitorMark(false)));
  if (!people) return;
  legend.append(
    legendEntry("similar people", dotMark(false)),
    legendEntry("outside their own region", dotMark(true)),
  );
}
