// Lists and numbers in the words of `_names.py`.

const DAY = 86400;

const namesOf = (columns) => columns.map(({ name }) => name);
const joined = (words) =>
  [words.slice(0, -1).join(", "), words.at(-1)].filter(Boolean).join(" and ");
const countText = (count) => count.toLocaleString("en");
const listing = (words, most = 6) =>
  joined(
    words.length > most
      ? [...words.slice(0, most), `${countText(words.length - most)} more`]
      : words,
  );

// As Python's format "g" has it.
function valueText(value, precision = 10) {
  const [digits, exponent] = value.toExponential(precision - 1).split("e");
  if (exponent >= -4 && exponent < precision) return String(Number(value.toPrecision(precision)));
  return `${Number(digits)}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

// A date from its days since 1970, or a duration from its seconds, as `_tables/times.py` has them.
function timeText(code, kind) {
  const moment = (seconds) => new Date(Math.round(1000 * seconds)).toJSON()?.replace(/\.?0*Z/, "");
  if (kind === "utc") return `${moment(code * DAY)}Z`;
  if (kind === "date") return moment(code * DAY)?.replace("T00:00:00", "") ?? valueText(code);
  if (-DAY < code && code < 0) return `-${timeText(-code, kind)}`;
  const days = Math.floor(code / DAY);
  const clock = moment(code - days * DAY).slice(11);
  if (!days) return clock;
  return `${days} ${Math.abs(days) === 1 ? "day" : "days"} ${clock}`.replace(" 00:00:00", "");
}

// "a and b are both high"
const clause = (names, word) =>
  `${joined(names)} ${["is", "are both"][names.length - 1] ?? "are all"} ${word}`;
