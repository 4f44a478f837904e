// Why a row is outside a depth shape or an interval, as in `depth/reasons.py`.
// A blame has the responses `named`, each a `column` and the `word` "high" or "low"; the columns
// that are their `context`; and as `leaders` all that matter, the foremost first.

const FACE_PART = 0.35; // Of the leading response's part in the face, for another to be named.
const RARE = 1.96;

// A cell that could be lower still is never high, and the other way round.
const mayBe = ({ low, high }, sign) => (sign > 0 ? low > -Infinity : high < Infinity);

// For each response: "high", "low", "context" for the others, or null.
function rolesOf({ joint, sides }, whitening, { scores, nearest }) {
  if (!joint) return { roles: [(sides[0] || nearest[0]) < 0 ? "low" : "high"], leaders: [0] };
  const slopes = faceAt(joint.dependence.shape, whitening, nearest).tilts;
  const tilts = slopes.map((tilt, j) => tilt * mayBe(scores[j], tilt));
  const pushes = tilts.map((tilt, j) => tilt * nearest[j]);
  const sizes = nearest.map(Math.abs);
  const canLead = (j) => tilts[j] && tilts[j] * sides[j] >= 0;
  const lead = argmax(pushes.map((push, j) => (canLead(j) ? push : -Infinity)));
  const roles = nearest.map((z, j) => {
    if (j === lead) return tilts[j] > 0 ? "high" : "low";
    const pushesOut = pushes[j] >= FACE_PART * pushes[lead] && sizes[j] >= 1;
    const isRare = sizes[j] >= Math.max(RARE, 0.7 * sizes[lead]);
    const isNamed = (pushesOut || isRare) && z * sides[j] >= 0 && mayBe(scores[j], z);
    if (isNamed) return z > 0 ? "high" : "low";
    return Math.abs(tilts[j]) >= FACE_PART * Math.abs(tilts[lead]) ? "context" : null;
  });
  const others = positions(tilts, (_, j) => j !== lead);
  others.sort((j, k) => Math.abs(tilts[k]) - Math.abs(tilts[j]));
  return { roles, leaders: [lead, ...others] };
}

function depthBlame(chart, whitening, deviations) {
  const { roles, leaders } = rolesOf(chart, whitening, deviations);
  const named = positions(roles, (role) => role === "high" || role === "low");
  return {
    named: named.map((column) => ({ column, word: roles[column] })),
    context: positions(roles, (role) => role === "context"),
    leaders,
  };
}

const namedAs = (word, named, names) =>
  named.filter((own) => own.word === word).map(({ column }) => names[column]);

function depthSentence({ named, context }, names, covariateNames) {
  const words = ["high", "low"].filter((word) => named.some((own) => own.word === word));
  const clauses = words.map((word) => clause(namedAs(word, named, names), word));
  const given = joined([...picked(names, context), ...covariateNames]);
  return clauses.join(" and ") + (given && ` for this ${given}`);
}
