// Lists and numbers in the words of `_names.py`.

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

// As Python's format ".10g" has it.
function valueText(value) {
  const [digits, exponent] = value.toExponential(9).split("e");
  if (exponent >= -4 && exponent < 10) return String(Number(value.toPrecision(10)));
  return `${Number(digits)}e${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

// "a and b are both high"
const clause = (names, word) =>
  `${joined(names)} ${["is", "are both"][names.length - 1] ?? "are all"} ${word}`;
