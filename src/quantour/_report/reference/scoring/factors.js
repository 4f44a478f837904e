// The inverse P of the correlations of a row's cells, as in `panel/factors.py`. Lists have an entry
// for each of those `columns`, and one that is not `linked` takes no part.

function precisionOf(factors, columns, linked) {
  const loadings = picked(factors.loadings, columns);
  const uniqueness = picked(factors.uniqueness, columns);
  const scaled = loadings.map((row, j) => row.map((loading) => loading / uniqueness[j]));
  const size = factors.loadings[0].length;
  const sums = (rows, weights) =>
    listOf(size, (a) => rows.reduce((sum, row, j) => sum + row[a] * weights[j], 0));

  const information = listOf(size, (a) => {
    const weights = scaled.map((row, j) => row[a] * linked[j]);
    return sums(loadings, weights);
  });
  information.forEach((row, a) => (row[a] += 1));
  const covariance = inverseOf(information);
  const gains = scaled.map((row) => applied(covariance, row));
  // Rounded as in the library, since that can decide which of two equal cells leads a reason.
  const diagonal = scaled.map((row, j) => {
    let shared = 0;
    for (let a = 0; a < size; a++) {
      for (let b = 0; b <= a; b++) shared += row[a] * row[b] * (a === b ? 1 : 2) * covariance[b][a];
    }
    return linked[j] ? 1 / uniqueness[j] - shared : 1;
  });

  const factorScores = (z) => applied(covariance, sums(scaled, z));
  function times(z) {
    const scores = factorScores(z);
    return scaled.map((row, j) => (z[j] / uniqueness[j] - dot(row, scores)) * linked[j]);
  }
  const column = (k) =>
    scaled.map((row, j) => (j === k ? diagonal[j] : -dot(row, gains[k])) * linked[j]);

  // The standard deviation of a weighted sum of the cells.
  function deviationOf(weights) {
    const shared = sums(loadings, weights);
    return Math.sqrt(dot(shared, shared) + total(weights.map((w, j) => w * w * uniqueness[j])));
  }
  return { scaled, uniqueness, gains, diagonal, factorScores, times, column, deviationOf };
}
