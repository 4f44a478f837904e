// Reading what a visitor types. Each reader gives the value's code, or NaN.

const DAY = 86400;
const CLOCK = String.raw`(?<hour>\d+):(?<minute>[0-5]\d)(:(?<second>[0-5]\d(\.\d+)?))?`;
const ZONE = String.raw` ?(z|utc|(?<east>[-+])(?<zoneHour>[01]\d):?(?<zoneMinute>[0-5]\d)?)`;
const DATE = new RegExp(String.raw`^(?<day>\d{4}-\d\d-\d\d)([t ]${CLOCK}(${ZONE})?)?$`);
const DURATION = new RegExp(String.raw`^((?<days>-?\d+) days? |(?<minus>-))?${CLOCK}$`);
const AMOUNT = /^(-?\d+(?:\.\d+)?) ?(w|d|h|min|s)(?:eek|ay|our|ute|econd|ec)?s?$/;
const UNITS = { w: 7 * DAY, d: DAY, h: 3600, min: 60, s: 1 };

const clockSeconds = (hour = 0, minute = 0, second = 0) =>
  3600 * hour + 60 * minute + Number(second);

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

// The `code` is NaN for an empty field, and for one with a `problem`.
function readTyped(typed, kind) {
  const text = typed.trim().toLowerCase().replace("−", "-").replace(",", ".");
  if (kind === "number" && /^[-+−]?[1-9]\d{0,2},\d{3}$/.test(typed.trim())) {
    const problem = `That comma can be read in two ways. Write ${text} or ${text.replace(".", "")}.`;
    return { code: NaN, problem };
  }
  const [read, advice] = KINDS[kind];
  const code = read(text);
  return Number.isFinite(code) ? { code, problem: "" } : { code: NaN, problem: text && advice };
}
