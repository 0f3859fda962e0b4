// Numbers as people like to read them.

export function rounded(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

/** The least of 1, 2 and 5 times a power of ten that is at least `value`, which is positive. */
export function roundUp(value: number): number {
  const power = 10 ** Math.floor(Math.log10(value));
  return rounded(([1, 2, 5].find((factor) => factor * power >= value) ?? 10) * power, 1);
}

/** Four digits of `value`. What is too small to show beside `scale` is 0. */
export function format(value: number, scale = 0): string {
  const size = Math.abs(value);
  if (size <= 1e-4 * scale) return "0";
  if (size < 1e-3 || size >= 1e7) return value.toExponential(3);
  return value.toLocaleString("en", { maximumSignificantDigits: 4, useGrouping: false });
}
