// A person's verdict, and the table of their measurements' limits.

const { label: widestLabel } = regions.at(-1);

const statusOf = ({ isOutside }) => (isOutside ? "Outside" : "Inside");
const centileText = ({ centile, score }) =>
  centile > 99.9 && score < Infinity ? "> 99.9" : fixed(centile, 1);

function request({ position, unset, cells, problems }, judged) {
  const wrong = namesOf(fields.filter((_, k) => problems[k]));
  const others = judged.filter((own) => own.isFaulty && own.position !== position);
  wrong.push(...others.map((own) => `the visit at ${visitName(own)}`));
  if (wrong.length) return `Correct ${listing(wrong)} to see the verdict.`;
  const empty = names.filter((_, j) => Number.isNaN(cells[j].value));
  const some = empty.length === names.length ? ["a measurement"] : [];
  const wanted = [...unset, ...(model.partial && chart.joint ? some : empty)];
  return wanted.length ? `Type ${listing(wanted)} to see the verdict.` : "No verdict";
}

function extrapolationText({ codes, cells, gap }) {
  const ranges = beyondRange(codes).map(
    ({ name, stops }) => `${name} from ${stops[0]} to ${stops.at(-1)}`,
  );
  const words = unseen(codes, cells);
  const known = joined(ranges) || (words && `no one of this ${words}`);
  const causes = [
    known && `the reference has ${known}`,
    gap && `the gap since the last visit is ${gap} that was fitted`,
  ].filter(Boolean);
  return causes.length ? `This is an extrapolation: ${causes.join(", and ")}.` : "";
}

function basisText({ verdict, scores, first }) {
  if (!verdict) return "";
  const count = scores.filter(isPresent).length;
  const grounds = [
    count < names.length && `on ${count} of ${names.length} values`,
    first && "by the earlier visits",
  ].filter(Boolean);
  const alone = first ? ` Without them, the centile is ${centileText(first.verdict)}.` : "";
  return grounds.length ? `Judged ${joined(grounds)}.${alone}` : "";
}

function showVerdict(person, judged) {
  const { verdict, reason } = person;
  const status = verdict && `${statusOf(verdict)} the ${widestLabel} region`;
  byId("verdict").className = verdict ? statusOf(verdict).toLowerCase() : "";
  byId("numbers").hidden = !verdict;
  say(byId("status"), status ?? request(person, judged));
  say(byId("reason"), reason ?? "");
  say(byId("gaps"), basisText(person));
  say(byId("beyond"), extrapolationText(person));
  if (!verdict) return;
  say(byId("centile"), centileText(verdict));
  say(byId("score"), fixed(verdict.score, 2));
  byId("centile").value = verdict.centile;
  byId("score").value = verdict.score;
}

function limitsRow(person, j) {
  const { given, cells, z, zGivenOthers } = person;
  const cell = (value, text) => html("td", {}, html("data", { value }, text));
  const margin = chart.margins[j];
  const valueAt = (score) => inUnits(margin, given.distributions[j], score, true);
  const [low, high] = viewedEnds(j).map(valueAt);
  const step = Math.min((high - low) / 100 || 1, resolutionOf(margin).step ?? Infinity);
  const [lower, upper] = given.regions.at(-1).limits[j];
  const limits = [lower, 0, upper]
    .map(valueAt)
    .map((value) => cell(value, Number.isFinite(value) ? roundedText(value, step) : "none"));
  const shown = [z[j], ...(chart.joint ? [zGivenOthers[j]] : [])];
  return html(
    "tr",
    { class: isBeyondLimits(person, j) ? "beyond" : "" },
    html("th", { scope: "row" }, names[j]),
    cell(cells[j].value, cellText(cells[j])),
    ...shown.map((score) => cell(score, fixed(score, 2))),
    ...limits,
  );
}

function showLimits(person) {
  const lines = person.given ? names.map((_, j) => limitsRow(person, j)) : [];
  say(byId("expected"), person.first ? "These are given the earlier visits." : "");
  byId("limits").tBodies[0].replaceChildren(...lines);
}

function addLimitHeadings() {
  const headings = ["name", "value", "z", ...(chart.joint ? ["z given the others"] : [])];
  headings.push(`lower ${widestLabel} limit`, "median", `upper ${widestLabel} limit`);
  byId("limits").tHead.rows[0].append(...headings.map((text) => html("th", {}, text)));
}
