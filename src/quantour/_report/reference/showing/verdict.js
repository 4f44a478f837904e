// A person's verdict, and the table of their measurements' limits.

function request({ codes, cells }) {
  const wrong = fields.filter(hasProblem);
  if (wrong.length) return `Correct ${listing(namesOf(wrong))} to see the verdict.`;
  const unset = namesOf(covariates.filter((_, i) => Number.isNaN(codes[i])));
  const empty = names.filter((_, j) => Number.isNaN(cells[j].value));
  const some = empty.length === names.length ? ["a measurement"] : [];
  const wanted = [...unset, ...(model.partial && chart.joint ? some : empty)];
  return wanted.length ? `Type ${listing(wanted)} to see the verdict.` : "No verdict";
}

function extrapolationText(codes) {
  const ranges = beyondRange(codes).map(
    ({ name, stops }) => `${name} from ${stops[0]} to ${stops.at(-1)}`,
  );
  const known = ranges.length ? joined(ranges) : unseen(codes) && `no one of this ${unseen(codes)}`;
  return known && `This is an extrapolation: the reference has ${known}.`;
}

function showVerdict(person) {
  const { codes, verdict, reason, scores } = person;
  const status = verdict?.isOutside ? "Outside" : "Inside";
  const count = verdict ? scores.filter(isPresent).length : names.length;
  byId("verdict").className = verdict ? status.toLowerCase() : "";
  byId("numbers").hidden = !verdict;
  say(byId("status"), verdict ? `${status} the ${widest.label} region` : request(person));
  say(byId("reason"), reason ?? "");
  say(byId("gaps"), count < names.length ? `Judged on ${count} of ${names.length} values.` : "");
  say(byId("beyond"), extrapolationText(codes));
  if (!verdict) return;
  const { centile, score } = verdict;
  say(byId("centile"), centile > 99.9 && score < Infinity ? "> 99.9" : fixed(centile, 1));
  say(byId("score"), fixed(score, 2));
  byId("centile").value = centile;
  byId("score").value = score;
}

function limitsRow({ given, cells, scores, z, zGivenOthers }, j) {
  const cell = (value, text) => html("td", {}, html("data", { value }, text));
  const margin = chart.margins[j];
  const valueAt = (score) => inUnits(margin, given.distributions[j], score, true);
  const [low, high] = viewedEnds(j).map(valueAt);
  const step = Math.min((high - low) / 100 || 1, resolutionOf(margin).step ?? Infinity);
  const [lower, upper] = widest.limits[j];
  const limits = [lower, 0, upper]
    .map(valueAt)
    .map((value) => cell(value, Number.isFinite(value) ? roundedText(value, step) : "none"));
  const shown = [z[j], ...(chart.joint ? [zGivenOthers[j]] : [])];
  return html(
    "tr",
    { class: isBeyondLimits(j, scores[j]) ? "beyond" : "" },
    html("th", { scope: "row" }, names[j]),
    cell(cells[j].value, cellText(cells[j])),
    ...shown.map((score) => cell(score, fixed(score, 2))),
    ...limits,
  );
}

function showLimits(person) {
  const lines = person.given ? names.map((_, j) => limitsRow(person, j)) : [];
  byId("limits").tBodies[0].replaceChildren(...lines);
}

function addLimitHeadings() {
  const headings = ["name", "value", "z", ...(chart.joint ? ["z given the others"] : [])];
  headings.push(`lower ${widest.label} limit`, "median", `upper ${widest.label} limit`);
  byId("limits").tHead.rows[0].append(...headings.map((text) => html("th", {}, text)));
}
