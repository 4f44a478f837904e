// Why a row is outside a depth shape or an interval, as in `depth/reasons.py`. A reason has its
// `text`, and the responses that matter as `leaders`, the foremost first.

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

function depthReason(chart, whitening, deviations, names, covariateNames) {
  const { roles, leaders } = rolesOf(chart, whitening, deviations);
  const having = (role) => names.filter((_, j) => roles[j] === role);
  const clauses = ["high", "low"]
    .filter((word) => roles.includes(word))
    .map((word) => clause(having(word), word));
  const given = joined([...having("context"), ...covariateNames]);
  return { text: clauses.join(" and ") + (given && ` for this ${given}`), leaders };
}
