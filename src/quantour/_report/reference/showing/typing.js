// Reading what a visitor types.

// The covariates, and the time of a visit if it is not one of them.
const settings = [...covariates, ...(time ? [time] : [])];

const CLOCK = String.raw`(?<hour>\d+):(?<minute>[0-5]\d)(:(?<second>[0-5]\d(\.\d+)?))?`;
const ZONE = String.raw` ?(z|utc|(?<east>[-+])(?<zoneHour>[01]\d):?(?<zoneMinute>[0-5]\d)?)`;
const DATE = new RegExp(String.raw`^(?<day>\d{4}-\d\d-\d\d)([t ]${CLOCK}(${ZONE})?)?$`);
const DURATION = new RegExp(String.raw`^((?<days>-?\d+) days? |(?<minus>-))?${CLOCK}$`);
const AMOUNT = /^(-?\d+(?:\.\d+)?) ?(w|d|h|min|s)(?:eek|ay|our|ute|econd|ec)?s?$/;
const IS_AMBIGUOUS = /^[-+−]?[1-9]\d{0,2},\d{3}$/;
const LIMIT = new RegExp(`^=?(?:([${reading.below}])|([${reading.above}]))=?(.+)$`);
const LIMIT_WORDS = new RegExp(`^(${reading.words})$`, "i");
const UNITS = { w: 7 * DAY, d: DAY, h: 3600, min: 60, s: 1 };

const clockSeconds = (hour = 0, minute = 0, second = 0) =>
  3600 * hour + 60 * minute + Number(second);

// Each of these gives the value's code, or NaN.

function readNumber(text) {
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/.test(text) ? Number(text) : NaN;
}

// Days since 1970.
function readDate(text) {
  const { day, hour, minute, second, east, zoneHour, zoneMinute } = DATE.exec(text)?.groups ?? {};
  const midnight = new Date(`${day}T00:00Z`);
  const clock = clockSeconds(hour, minute, second);
  // Browsers read 30 February as a day in March.
  if (!day || !midnight.toJSON()?.startsWith(day) || clock > DAY) return NaN;
  const offset = (east === "-" ? -1 : 1) * clockSeconds(zoneHour, zoneMinute);
  return (1000 * midnight + Math.round(1e6 * (clock - offset))) / (1e6 * DAY);
}

// Seconds.
function readDuration(text) {
  const amount = AMOUNT.exec(text);
  if (amount) return amount[1] * UNITS[amount[2]];
  const { days = 0, minus, hour, minute, second } = DURATION.exec(text)?.groups ?? {};
  return hour ? (minus ? -1 : 1) * (days * DAY + clockSeconds(hour, minute, second)) : NaN;
}

const KINDS = {
  number: [readNumber, "Write a number, such as 12.5 or 12,5."],
  date: [readDate, "Write a date like 2024-03-25 or 2024-03-25 14:30."],
  utc: [readDate, "Write a date like 2024-03-25 or 2024-03-25 14:30+01:00."],
  duration: [readDuration, "Write a duration like 14:30:00, 90 s or 3 days."],
};

const fold = (text) => text.normalize("NFKC").toLowerCase().trim().replace(/\s+/g, " ");

// The `code` is NaN for an empty field, and for one with a `problem`.
function readTyped(typed, kind) {
  const text = typed.trim().toLowerCase().replace("−", "-").replace(",", ".");
  if (kind === "number" && IS_AMBIGUOUS.test(typed.trim())) {
    const problem = `That comma can be read in two ways. Write ${text} or ${text.replace(".", "")}.`;
    return { code: NaN, problem };
  }
  const [read, advice] = KINDS[kind];
  const code = read(text);
  return Number.isFinite(code) ? { code, problem: "" } : { code: NaN, problem: text && advice };
}

// Whether a cell says that there is no value, as any table can or by a column's declared codes.
function meansMissing(typed, { kind = "number", missing }) {
  const { code } = readTyped(typed, kind);
  const isCode = (own) =>
    own === code ||
    (typeof own === "string" && (fold(own) === fold(typed) || readTyped(own, kind).code === code));
  return reading.missing.includes(typed.trim()) || missing.some(isCode);
}

// The position of a level or a name. An exact match wins over one apart from case and spacing.
function matchOf(text, choices) {
  if (choices.includes(text)) return choices.indexOf(text);
  const isSame = (own) => fold(own) === fold(text) || readNumber(own) === readNumber(text.trim());
  const found = positions(choices, isSame);
  return found.length === 1 ? found[0] : -1;
}

function readSetting(typed, setting) {
  const { name, kind, levels, codes } = setting;
  const code = levels && codes[matchOf(typed, levels)];
  if (code !== undefined) return { code, problem: "" };
  if (meansMissing(typed, setting)) return { code: NaN, problem: "" };
  if (levels) return { code: NaN, problem: `The reference has no ${name} “${typed}”.` };
  return readTyped(typed, kind);
}

// Gives a cell, and any `problem` with it.
function readResponse(typed, response) {
  const empty = { value: NaN, censored: 0, problem: "" };
  if (meansMissing(typed, response)) return empty;
  const text = typed.trim();
  if (LIMIT_WORDS.test(text)) {
    return { ...empty, problem: "Write the detection limit, as in <0.5 or >1000." };
  }
  const [, below, above, number] = LIMIT.exec(text) ?? [text, "", "", text];
  const { code, problem } = readTyped(number, "number");
  return problem ? { ...empty, problem } : { value: code, censored: !!above - !!below, problem };
}

// From a text for each setting and each response.
function readVisit(texts) {
  const found = settings.map((setting, k) => readSetting(texts[k], setting));
  const cells = responses.map((own, j) => readResponse(texts[settings.length + j], own));
  const problems = [...found, ...cells].map(({ problem }) => problem);
  return { texts, codes: found.map(({ code }) => code), cells, problems };
}

const cellText = ({ value, censored }) =>
  Number.isNaN(value) ? "–" : ["<", "", ">"][censored + 1] + String(value).replace(/^-/, "−");
