// A person's visits, each a text for every field. The form shows the `current` one.

let visits = [];
let current = 0;

const timeIndex = settings.findIndex(({ name }) => name === timeline?.column);

// What changed in no fitted person, such as sex, is typed once for all the visits.
function takeForm() {
  const texts = fields.map((field) => field.text());
  settings.forEach(({ name }, k) => {
    if (!timeline?.steady.includes(name) || texts[k] === visits[current]?.[k]) return;
    for (const visit of visits) visit[k] = texts[k];
  });
  visits[current] = texts;
}

function fillForm(position) {
  current = position;
  fields.forEach((field, k) => field.set(visits[current][k]));
}

// A field keeps its value where a text is null.
function setVisits(list) {
  visits = list.map((texts) => texts.map((text, k) => text ?? fields[k].text()));
  fillForm(visits.length - 1);
}

// Each visit as it was read, with its `position` and all that could be found, in order of time.
function judgeVisits() {
  const read = visits.map((texts, position) => ({ ...readVisit(texts), position }));
  // A lone visit needs no time.
  const needed = read.length > 1 ? settings : covariates;
  for (const own of read) {
    own.unset = namesOf(needed.filter((_, k) => Number.isNaN(own.codes[k])));
    const hasValues = own.cells.some(({ value }) => !Number.isNaN(value));
    own.isFaulty = own.problems.some(Boolean) || (hasValues && own.unset.length > 0);
  }
  const checked = read
    .filter(({ unset }) => !unset.length)
    .map((own) => ({ ...own, ...check(own.codes, own.cells), time: own.codes[timeIndex] }));
  const unplaced = read.filter(({ unset }) => unset.length);
  const found = [...(timeline ? follow(checked) : checked), ...unplaced];
  // What cannot be read is no gap.
  if (!read.some(({ isFaulty }) => isFaulty)) return found;
  return found.map((own) => ({ ...own, verdict: null, reason: "", leaders: [] }));
}

function visitName({ codes, texts }) {
  const { name } = settings[timeIndex];
  return Number.isNaN(codes[timeIndex]) ? `an unknown ${name}` : `${name} ${texts[timeIndex]}`;
}

function chooseVisit(position) {
  fillForm(position);
  update();
  byId("verdict").focus();
}

function addVisit() {
  const kept = visits[current].map((text, k) => (k < settings.length ? text : ""));
  visits.push(replaced(kept, timeIndex, ""));
  fillForm(visits.length - 1);
  update();
  fields[timeIndex].control.focus();
}

function removeVisit(position) {
  visits.splice(position, 1);
  chooseVisit(Math.min(current - (position < current), visits.length - 1));
}

function visitRow(visit) {
  const { position, cells, isFaulty, verdict, reason } = visit;
  const status = isFaulty ? "to be corrected" : verdict ? statusOf(verdict) : "none";
  const texts = [
    ...(areMany ? [] : cells.map(cellText)),
    status.toLowerCase(),
    verdict ? centileText(verdict) : "–",
    verdict ? reason : "",
  ];
  const remover = button("remove", () => removeVisit(position));
  remover.setAttribute("aria-label", `Remove the visit at ${visitName(visit)}`);
  return html(
    "tr",
    { class: verdict?.isOutside ? "outside" : "", "aria-current": position === current },
    html(
      "th",
      { scope: "row" },
      button(visitName(visit), () => chooseVisit(position)),
    ),
    ...texts.map((text) => html("td", {}, text)),
    html("td", {}, remover),
  );
}

function showVisits(judged) {
  byId("visits").hidden = judged.length < 2;
  if (judged.length < 2) return;
  const headings = ["visit", ...(areMany ? [] : names), "verdict", "centile", "reason", ""];
  const [head, body] = byId("visits").querySelectorAll("thead tr, tbody");
  head.replaceChildren(...headings.map((text) => html("th", {}, text)));
  body.replaceChildren(...judged.map(visitRow));
  const times = judged.flatMap(({ time }) => time ?? []);
  const tied = `Some visits have the same ${timeline.column}. Each is judged by earlier ones alone.`;
  say(byId("tied"), new Set(times).size < times.length ? tied : "");
}
