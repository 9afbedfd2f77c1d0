// Numbers as people read them. A bound is only ever rounded outward.

export function figure(value, digits = 3, round = Math.round) {
  if (!value) return "0";
  const unit = 10 ** (Math.floor(Math.log10(value)) - digits + 1);
  const rounded = round(value / unit) * unit;
  return rounded < 1e-4 ? rounded.toExponential(digits - 1) : `${+rounded.toPrecision(digits)}`;
}

// Enough digits to show a score's error, as far as a table has room.
export const digitsFor = (score, { additive }) =>
  Math.min(5, Math.max(3, Math.ceil(Math.log10(score / additive)) + 1));

export const percent = (part) => (part > 0 && part < 1e-4 ? "<0.01%" : `${figure(100 * part)}%`);

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function interval(score, { additive, relative }) {
  const low = Math.min(score - additive, score / (1 + relative));
  const high = Math.max(score + additive, score / (1 - relative));
  return [Math.max(low, 0), Math.min(high, 1)];
}

export function promise({ additive, relative, confidence }) {
  const error = figure(additive, 2, Math.ceil);
  const or = relative ? ` or ${figure(100 * relative, 2, Math.ceil)}%, whichever is larger,` : "";
  const sure = confidence === 1 ? "for certain" : `with ${+(100 * confidence).toFixed(8)}% confidence`;
  return `Every score is within ${error}${or} of its true value, ${sure}.`;
}
