// Why a person is outside, in the very words of `Reference.check`.

const PART = 0.35; // Of the leading response's part in the face, for another to be named.
const RARE = 1.96;

const namesOf = (columns) => columns.map(({ name }) => name);
const joined = (words) =>
  [words.slice(0, -1).join(", "), words.at(-1)].filter(Boolean).join(" and ");

// For each response: "high", "low", "context" for the others, or null.
function roles(parameters, { residuals, normal }) {
  if (!normal) {
    const { side } = responses[0];
    return [(side ? side < 0 : residuals[0] < margins[0].median) ? "low" : "high"];
  }
  // With e = shift + L z, the face n · z has the normal L⁻ᵀ n in e.
  const tilts = [...normal];
  for (let j = tilts.length - 1; j >= 0; j--) {
    tilts[j] /= parameters[j].conditionalScale;
    parameters[j].slopes.forEach((slope, k) => (tilts[k] -= slope * tilts[j]));
  }
  const pushes = tilts.map((tilt, j) => tilt * residuals[j]);
  const sizes = residuals.map((residual, j) => Math.abs(normalScore(j, residual)));
  const lead = argmax(pushes);
  return residuals.map((residual, j) => {
    if (j === lead) return tilts[j] > 0 ? "high" : "low";
    const pushesOut = pushes[j] >= PART * pushes[lead] && sizes[j] >= 1;
    const isRare = sizes[j] >= Math.max(RARE, 0.7 * sizes[lead]);
    const isNamed = (pushesOut || isRare) && residual * responses[j].side >= 0;
    if (isNamed) return residual > 0 ? "high" : "low";
    return Math.abs(tilts[j]) >= PART * Math.abs(tilts[lead]) ? "context" : null;
  });
}

function sentence(found) {
  const having = (role) =>
    model.shown.filter((j) => found[j] === role).map((j) => responses[j].name);
  const clauses = ["high", "low"].flatMap((word) => {
    const names = having(word);
    const verb = ["is", "are both"][names.length - 1] ?? "are all";
    return names.length ? [`${joined(names)} ${verb} ${word}`] : [];
  });
  const given = joined([...having("context"), ...namesOf(covariates)]);
  return clauses.join(" and ") + (given && ` for this ${given}`);
}

function reasonFor({ codes, parameters, values, verdict }) {
  if (!verdict.isOutside) return "";
  const j = model.shown.findLast((j) => verdict.impossible[j]);
  const reason =
    j === undefined
      ? sentence(roles(parameters, verdict))
      : `${responses[j].name} is ${values[j] ? "negative" : "zero"}, which is impossible here`;
  const far = joined(namesOf(beyondRange(codes)));
  return reason + (far && ` (${far} beyond the fitted range)`);
}
