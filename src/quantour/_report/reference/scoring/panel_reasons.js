// Why a row of a panel is unusual, as in `panel/reasons.py`.

const MOST_NAMED = 3;
const MOST_CONTEXT = 2;
const CONTEXT_PART = 0.5;
const NOTABLE = 0.5;
const MOST = 2 / 3;
const MANY = 5;

// The positions of the positive ranks, the greatest first. Of two equal ones, the first leads.
const leading = (ranks) => positions(ranks, (rank) => rank > 0).sort((j, k) => ranks[k] - ranks[j]);

function findReason({ faces, levels }, scores) {
  const found = measure(faces, scores);
  const alone = found.alone.map(Math.abs);
  const sizes = alone.map((own, j) => Math.max(own, Math.abs(found.givenOthers[j])));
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
    if (family === COMMON) return own * (found.alone[j] * faces.common[j] * found.common > 0);
    return family === DISTANCE ? sizes[j] * (sizes[j] >= 1) : 0;
  });
  if (family === COMMON) lead = argmax(ranks);
  const ranked = leading(replaced(ranks, lead, Infinity));
  const named = ranked.slice(0, MOST_NAMED).map((column) => {
    const isOwn = isPlain(column) || family === ALONE || family === COMMON;
    return { column, word: (isOwn ? found.alone : found.givenOthers)[column] > 0 ? "high" : "low" };
  });
  const sign = named[0].word === "high" ? 1 : -1;
  const isMajority = scores.filter(({ z }) => z * sign > 0).length >= MOST * scores.length;
  const isSlight = scores.length >= MANY && levels.excess(sizes[lead], GIVEN_OTHERS) < 1;
  const ties = tiesOf(faces.precision, lead);
  return { family, named, more: ranked.length - named.length, isMajority, isSlight, ties };
}

// How much each other response says of the leading one.
const tiesOf = ({ column, diagonal }, lead) =>
  column(lead).map((entry, j) => (j === lead ? 0 : Math.abs(entry) / Math.sqrt(diagonal[j])));

function panelSentence({ family, named, more, isMajority, isSlight, ties }, names, covariateNames) {
  const having = (word) => named.filter((own) => own.word === word).map((own) => names[own.column]);
  const words = [...new Set(named.map(({ word }) => word))];
  const clauses = words.map((word) => clause(having(word), word)).join(" and ");
  const given = covariateNames.length ? ` for this ${joined(covariateNames)}` : "";
  if (family === GIVEN_OTHERS) {
    const least = CONTEXT_PART * Math.max(...ties);
    const context = leading(ties.map((tie) => tie * (tie >= least))).map((j) => names[j]);
    const areFew = context.length && context.length <= MOST_CONTEXT;
    const others = areFew ? `this ${joined([...context, ...covariateNames])}` : null;
    return `${clauses} for ${others ?? "the other responses"}`;
  }
  if (family === ALONE)
    return clauses + given + (more ? `, with ${countText(more)} more far out` : "");
  if (family === COMMON && isMajority && names.length >= MANY) {
    return `most responses are ${words[0]}${given}, led by ${joined(having(words[0]))}`;
  }
  const leaders = joined(named.map(({ column, word }) => `${word} ${names[column]}`));
  const what = isSlight ? "many small departures" : "an unusual combination";
  return `${what}, led by ${leaders}`;
}

function panelReason(panel, scores, names, covariateNames) {
  const columns = positions(scores, isPresent);
  const reason = findReason(panelOn(panel, columns), picked(scores, columns));
  const leaders = [...reason.named.map(({ column }) => column), ...leading(reason.ties)];
  return {
    text: panelSentence(reason, picked(names, columns), covariateNames),
    leaders: picked(columns, leaders),
  };
}
