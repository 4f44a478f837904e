// Why a row of a panel is unusual, as in `panel/reasons.py`.

const MOST_NAMED = 3;
const MOST_CONTEXT = 2;
const CONTEXT_PART = 0.5;
const NOTABLE = 0.5;
const MOST = 2 / 3;
const MANY = 5;

// The positions of the positive ranks, the greatest first. Of two equal ones, the first leads.
const leading = (ranks) => positions(ranks, (rank) => rank > 0).sort((j, k) => ranks[k] - ranks[j]);

// Gives what `depthBlame` does, with the `family` of faces and what its sentence needs.
function panelBlame(panel, allScores) {
  const columns = positions(allScores, isPresent);
  const scores = picked(allScores, columns);
  const { faces, levels } = panelOn(panel, columns);
  const found = measure(faces, scores);
  const coarseSize = (own) => Math.round(Math.abs(own) / TIE) * TIE;
  const alone = found.alone.map(coarseSize);
  const sizes = alone.map((own, j) => Math.max(own, coarseSize(found.givenOthers[j])));
  const ownExcess = alone.map((own) => levels.excess(own, ALONE));
  // A response that is rare by itself needs no other to explain it.
  const isPlain = (j) => ownExcess[j] >= 1 || alone[j] >= sizes[j] - TIE;
  let lead = argmax(sizes);

  // The distance is the reason only if it is still unusual without the leading response.
  let family = argmax(found.sizes.map(levels.excess));
  const shift = found.sizes[DISTANCE] - found.distance;
  const rest = Math.sqrt(Math.max(found.distance ** 2 - sizes[lead] ** 2, 0)) + shift;
  const isDiffuse =
    family === DISTANCE && levels.excess(rest, DISTANCE) >= 1 && ownExcess[lead] < 1;
  if (!isDiffuse && family !== COMMON) family = isPlain(lead) ? ALONE : GIVEN_OTHERS;

  const ranks = alone.map((own, j) => {
    if (family === ALONE) return own * (ownExcess[j] >= NOTABLE);
    const push = found.alone[j] * faces.common[j] * found.common * faces.linked[j];
    if (family === COMMON) return own * (push > 0);
    return family === DISTANCE ? sizes[j] * (sizes[j] >= 1) : 0;
  });
  if (family === COMMON) lead = argmax(ranks);
  const ranked = leading(replaced(ranks, lead, Infinity));
  const named = ranked.slice(0, MOST_NAMED).map((k) => {
    const isOwn = isPlain(k) || family === ALONE || family === COMMON;
    const size = (isOwn ? found.alone : found.givenOthers)[k];
    return { column: columns[k], word: size > 0 ? "high" : "low" };
  });
  const sign = named[0].word === "high" ? 1 : -1;
  const areMany = scores.length >= MANY;
  const ties = tiesOf(faces.precision, lead);
  const least = CONTEXT_PART * Math.max(...ties);
  const context = leading(ties.map((tie) => tie * (tie >= least)));
  return {
    named,
    context: context.length > MOST_CONTEXT ? [] : picked(columns, context),
    leaders: picked(columns, [...ranked.slice(0, MOST_NAMED), ...leading(ties).slice(0, 1)]),
    family,
    more: ranked.length - named.length,
    isMajority: areMany && scores.filter(({ z }) => z * sign > 0).length >= MOST * scores.length,
    isSlight: areMany && levels.excess(sizes[lead], GIVEN_OTHERS) < 1,
  };
}

// How much each other response says of the leading one.
const tiesOf = ({ column, diagonal }, lead) =>
  column(lead).map((entry, j) => (j === lead ? 0 : Math.abs(entry) / Math.sqrt(diagonal[j])));

const moreText = (more) => (more ? `, with ${countText(more)} more far out` : "");

function panelSentence(blame, names, covariateNames) {
  const { family, named, context, more, isMajority, isSlight } = blame;
  const words = [...new Set(named.map(({ word }) => word))];
  const clauses = words.map((word) => clause(namedAs(word, named, names), word)).join(" and ");
  const given = covariateNames.length ? ` for this ${joined(covariateNames)}` : "";
  if (family === GIVEN_OTHERS) {
    const others = joined([...picked(names, context), ...covariateNames]);
    return `${clauses} for ${context.length ? `this ${others}` : "the other responses"}`;
  }
  if (family === ALONE) return clauses + given + moreText(more);
  if (family === COMMON && isMajority) {
    const leaders = joined(namedAs(words[0], named, names));
    return `most responses are ${words[0]}${given}, led by ${leaders}`;
  }
  const leaders = joined(named.map(({ column, word }) => `${word} ${names[column]}`));
  return `${isSlight ? "many small departures" : "an unusual combination"}, led by ${leaders}`;
}
