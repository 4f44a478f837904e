// The form, and what it shows.

const isJoint = responses.length > 1;
// The covariates to draw curves along: not categories, nor numbers with as few values as a code.
const numeric = covariates.flatMap(({ stops }, i) => (stops?.length > 4 ? [i] : []));

// Fields. Each has a `control`, `read()` for its code, and `set(text)`.

let fieldCount = 0;
function addField(parent, name, control, ...more) {
  control.id = `field-${fieldCount++}`;
  const label = html("label", { for: control.id }, name);
  byId(parent).append(html("div", { class: "field" }, label, control, ...more));
}

function menuField(parent, name, texts) {
  const control = html(
    "select",
    { autocomplete: "off" },
    ...texts.map((text) => html("option", {}, text)),
  );
  addField(parent, name, control);
  return {
    name,
    control,
    read: () => control.selectedIndex,
    set: (text) => (control.selectedIndex = texts.indexOf(text)),
  };
}

function textField(parent, name, kind, isPositive, ...more) {
  const note = html("p", { class: "bad", id: `problem-${fieldCount}` });
  // Some phones' number pads have no minus sign.
  const inputmode = kind === "number" && isPositive ? "decimal" : "text";
  const control = html("input", {
    type: "text",
    inputmode,
    autocomplete: "off",
    "aria-describedby": note.id,
  });
  addField(parent, name, control, note, ...more);
  function read() {
    const { code, problem } = readTyped(control.value, kind);
    say(note, problem);
    control.setAttribute("aria-invalid", Boolean(problem));
    return code;
  }
  return { name, control, read, set: (text) => (control.value = text) };
}

// The slider only types into the field, which can also take any value between or beyond its stops.
function sliderField({ name, kind, range, stops }) {
  const slider = html("input", {
    type: "range",
    max: stops.length - 1,
    "aria-label": `${name}, slider`,
  });
  const field = textField("covariates", name, kind, range[0] >= 0, slider);
  const codes = stops.map((text) => readTyped(text, kind).code);
  slider.addEventListener("input", () => field.set(stops[slider.value]));
  function read() {
    const code = field.read();
    const nearness = codes.map((stop) => -Math.abs(stop - clip(code, ...range)));
    if (!Number.isNaN(code)) slider.value = argmax(nearness);
    slider.setAttribute("aria-valuetext", stops[slider.value]);
    return code;
  }
  return { ...field, read };
}

const covariateFields = covariates.map((covariate) => {
  const { name, levels, start } = covariate;
  const field = levels ? menuField("covariates", name, levels) : sliderField(covariate);
  field.set(start);
  return field;
});
const startPlace = locate(covariateFields.map((field) => field.read()));
const responseFields = [];
for (const j of model.shown) {
  const isPositive = inUnits(startPlace, j, margins[j].ends[0]) >= 0;
  responseFields[j] = textField("responses", responses[j].name, "number", isPositive);
}

const shownNames = model.shown.map((j) => responses[j].name);
const axisMenus =
  responses.length > 2 ? ["across", "up"].map((name) => menuField("axes", name, shownNames)) : [];
const alongNames = numeric.map((i) => covariates[i].name);
const alongMenu = numeric.length > 1 && menuField(isJoint ? "along" : "axes", "along", alongNames);

let pair = [0, 1];
axisMenus.forEach(({ control, read }, k) => {
  control.selectedIndex = k;
  control.addEventListener("input", () => {
    pair = pair[1 - k] === read() ? [pair[1], pair[0]] : axisMenus.map((menu) => menu.read());
    axisMenus[1 - k].control.selectedIndex = pair[1 - k];
  });
});

// The answers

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

function limitsRow({ place, values }, j) {
  const cell = (value, text) => html("td", {}, html("data", { value }, text));
  const [low, high] = viewedEnds(j).map((end) => inUnits(place, j, end));
  const [lower, upper] = limitsAt(place, j, widest);
  const limits = [lower, inUnits(place, j, margins[j].median), upper].map((value) =>
    cell(value, Number.isFinite(value) ? roundedText(value, (high - low) / 100) : "none"),
  );
  const value = values[j];
  const z = normalScore(j, standardise(place, j, value));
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
  if (person.place) {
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
  const place = codes.some(Number.isNaN) ? null : locate(codes);
  const verdict = place && !values.some(Number.isNaN) ? judge(place, values) : null;
  const person = { codes, place, values, verdict };
  showVerdict(person);
  const lines = place ? model.shown.map((j) => limitsRow(person, j)) : [];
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
