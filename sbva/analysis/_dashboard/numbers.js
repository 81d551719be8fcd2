// Numbers as text, rounded as `_render/layouts.py` rounds them for the command line.

/**
 * Python rounds the value that is stored, and an exact half to the even digit: 2.675 is stored a
 * little lower and gives 2.67, and 0.125 gives 0.12. `Intl` does the same if it gets every digit.
 */
function numberFormat(options) {
  const format = new Intl.NumberFormat("en-US", { roundingMode: "halfEven", ...options });
  return (value) =>
    value == null ? "–" : format.format(value.toPrecision(100)).replace(/^-/, "−");
}

const decimals = (n) =>
  numberFormat({ minimumFractionDigits: n, maximumFractionDigits: n, useGrouping: false });
const [oneDecimal, twoDecimals, threeDecimals] = [1, 2, 3].map(decimals);
const whole = numberFormat({ maximumFractionDigits: 0 });
const compact = numberFormat({ notation: "compact", maximumSignificantDigits: 12 });

const percent = (value) => (value == null ? "–" : `${oneDecimal(100 * value)}%`);
const factorText = (value) => (value == null ? "–" : `${twoDecimals(value)}×`);
const pValue = (value) => (value != null && value < 0.001 ? "<0.001" : threeDecimals(value));
const withSign = (show) => (value) => (value != null && value >= 0 ? "+" : "") + show(value);
const count = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;

const positional = numberFormat({ maximumSignificantDigits: 3 });
const scientific = numberFormat({ maximumSignificantDigits: 3, notation: "scientific" });

/** Python's `.3g`. Written as 1,660, the rounded 1659 would look exact. */
function threeDigits(value) {
  const [digits, power = 0] = scientific(value).split("E");
  const exponent = Number(power);
  if (-4 <= exponent && exponent < 3) return positional(value);
  return `${digits}e${exponent < 0 ? "−" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

function median(values) {
  const sorted = Float64Array.from(values).sort();
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

/** How a table writes the scores of a measure other than time, which depends on their size. */
function scoreFormat(scores) {
  const typical = median(scores.filter((score) => score != null).map(Math.abs));
  if (typical >= 1000) return whole;
  return typical >= 1 ? twoDecimals : threeDigits;
}
