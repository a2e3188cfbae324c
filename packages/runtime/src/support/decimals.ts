const decimalText = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,4}))?$/i;

export function isDecimalText(text: string): boolean {
  return decimalText.test(text);
}

/** Puts a decimal point after `point` digits, and adds zeros on the side where there are too few. */
function withPointAt(digits: string, point: number): string {
  if (point <= 0) return `0.${"0".repeat(-point)}${digits}`;
  if (point >= digits.length) return digits.padEnd(point, "0");
  return `${digits.slice(0, point)}.${digits.slice(point)}`;
}

/**
 * Writes a number without an exponent, so "1.5e3" is "1500". Returns `undefined` for other text.
 */
export function withoutExponent(text: string): string | undefined {
  const match = decimalText.exec(text);
  if (match === null) return undefined;
  const [, sign, whole = "", fraction = "", exponent] = match;
  if (exponent === undefined) return text;
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  const shifted = withPointAt(digits, point);
  return (sign === "-" ? "-" : "") + shifted.replace(/^0+(?=\d)/, "");
}

/** Returns the integer that the text spells, or `undefined` for a fraction or a non-number. */
export function wholeValue(text: string): bigint | undefined {
  const digits = /^([+-]?\d+)(?:\.0*)?$/.exec(withoutExponent(text) ?? "")?.[1];
  return digits === undefined ? undefined : BigInt(digits);
}
