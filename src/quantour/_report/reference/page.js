// Whenever the form changes: judge the person, and show the verdict, the limits and the pictures.

function fixed(value, decimals) {
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "−∞";
  const text = Math.abs(value) < 1e6 ? value.toFixed(decimals) : value.toPrecision(2);
  return withMinus(text.replace(/^-(?=[0.]+$)/, ""));
}

function request() {
  const fields = [...covariateFields, ...model.shown.map((j) => responseFields[j])];
  const wrong = fields.filter(({ control }) => control.getAttribute("aria-invalid") === "true");
  if (wrong.length) return `Correct ${joined(namesOf(wrong))} to see the verdict.`;
  const empty = fields.filter((field) => Number.isNaN(field.read()));
  return `Type ${joined(namesOf(empty))} to see the verdict.`;
}

function showVerdict(person) {
  const { codes, verdict } = person;
  byId("verdict").className = verdict ? (verdict.isOutside ? "outside" : "inside") : "";
  byId("numbers").hidden = !verdict;
  say(
    byId("status"),
    verdict ? `${verdict.isOutside ? "Outside" : "Inside"} the ${widest.label} region` : request(),
  );
  say(byId("reason"), verdict ? reasonFor(person) : "");
  const ranges = beyondRange(codes).map(
    ({ name, stops }) => `${name} from ${stops[0]} to ${stops.at(-1)}`,
  );
  say(
    byId("beyond"),
    ranges.length ? `This is an extrapolation: the reference has ${joined(ranges)}.` : "",
  );
  if (!verdict) return;
  const { centile, score } = verdict;
  say(byId("centile"), centile > 99.9 && score < Infinity ? "> 99.9" : fixed(centile, 1));
  say(byId("score"), fixed(score, 2));
  byId("centile").value = centile;
  byId("score").value = score;
}

function limitsRow({ parameters, values }, j) {
  const cell = (value, text) => html("td", {}, html("data", { value }, text));
  const [low, high] = viewedEnds(j).map((end) => inUnits(parameters, j, end));
  const [lower, upper] = limitsAt(parameters, j, widest);
  const limits = [lower, inUnits(parameters, j, margins[j].median), upper].map((value) =>
    cell(value, Number.isFinite(value) ? roundedText(value, (high - low) / 100) : "none"),
  );
  const value = values[j];
  const z = normalScore(j, standardise(parameters, j, value));
  const texts = Number.isNaN(value) ? ["–", "–"] : [withMinus(String(value)), fixed(z, 2)];
  const own = [cell(value, texts[0]), cell(z, texts[1])];
  return html("tr", {}, html("th", { scope: "row" }, responses[j].name), ...own, ...limits);
}

function caption({ values }, along) {
  const cut = covariateFields.flatMap(({ name, control }, i) =>
    i === along ? [] : [`${name} = ${control.value.trim()}`],
  );
  const others = isJoint ? model.shown.filter((_, k) => !pair.includes(k)) : [];
  const held = others.map(
    (j) => `${responses[j].name} ${Number.isNaN(values[j]) ? "at its median" : `= ${values[j]}`}`,
  );
  const given = joined([...cut, ...held]);
  const what = isJoint
    ? joined(pair.map((k) => shownNames[k]))
    : shownNames[0] + (along === undefined ? "" : ` by ${covariates[along].name}`);
  const free = joined(others.map((j) => responses[j].name));
  const remark = people && free ? ` The dots are people of any ${free}.` : "";
  return `The usual ${what}${given && ` for ${given}`}.${remark}`;
}

const charts = isJoint
  ? shownNames.map((name) => svg("svg", { role: "img", "aria-label": `The limits of ${name}` }))
  : [byId("picture")];

function draw(person) {
  if (person.parameters) {
    const along = numeric[alongMenu ? alongMenu.read() : 0];
    const columns = pair.map((k) => model.shown[k]);
    say(byId("caption"), caption(person, isJoint ? undefined : along));
    if (isJoint) drawJoint(byId("picture"), person, columns);
    drawAlone(charts, person, along);
  } else {
    for (const stale of [byId("picture"), byId("caption"), ...charts]) stale.replaceChildren();
  }
  document.body.toggleAttribute("data-ready", true);
}

let nextFrame;
function update() {
  const codes = covariateFields.map((field) => field.read());
  const values = responseFields.map((field) => field.read());
  const parameters = codes.some(Number.isNaN) ? null : locate(codes);
  const verdict = parameters && !values.some(Number.isNaN) ? judge(parameters, values) : null;
  const person = { codes, parameters, values, verdict };
  showVerdict(person);
  const lines = parameters ? model.shown.map((j) => limitsRow(person, j)) : [];
  byId("limits").tBodies[0].replaceChildren(...lines);
  // The pictures cost more than the verdict, so a quick slider skips some.
  document.body.toggleAttribute("data-ready", false);
  cancelAnimationFrame(nextFrame);
  nextFrame = requestAnimationFrame(() => draw(person));
}

document.querySelectorAll("#unusual button").forEach((button, i) => {
  button.addEventListener("click", () => {
    [...covariateFields, ...responseFields].forEach((field, k) => field.set(people.listed[i][k]));
    update();
    byId("checker").scrollIntoView();
    byId("verdict").focus();
  });
});

const headings = [
  "name",
  "value",
  "z",
  `lower ${widest.label} limit`,
  "median",
  `upper ${widest.label} limit`,
];
byId("limits").tHead.rows[0].append(...headings.map((text) => html("th", {}, text)));
if (isJoint) byId("charts").append(...charts);
else byId("alone").firstElementChild.textContent = "Limits";
for (const chart of charts) chart.classList.toggle("strip", !numeric.length);
drawLegend(byId("legend"));
byId("checker").hidden = false;
byId("checker").addEventListener("input", update);
window.addEventListener("resize", update);
update();
