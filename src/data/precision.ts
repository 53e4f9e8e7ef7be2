// Numbers that were stored in four bytes. There 0.1 is 0.10000000149, which equals nothing that a user types.

const POWERS_OF_TEN = Array.from({ length: 23 }, (_, k) => Number(`1e${k}`));
/** Four bytes hold this many digits. About one float in three is such a decimal, by chance. */
const HELD_DIGITS = 7;
/** Among floats that are not all decimals, only codes and cut points this short are restored. */
const CODE_DIGITS = 5;
/** A float with this many trailing zero bits may be an exact fraction, such as 3/1024. */
const SPARE_BITS = 0b111111;

const float = new Float32Array(1);
const bits = new Uint32Array(float.buffer);

/** The decimal of at most `digits` digits that rounds to this float, if there is one. */
function decimalOf(value: number, digits: number): number | undefined {
  const size = Math.abs(value);
  if (Number.isInteger(value) || !Number.isFinite(value)) return value;
  let places = 0;
  while (places < 22 && size * POWERS_OF_TEN[places] < POWERS_OF_TEN[digits - 1]) places++;
  // Two decimals of the full length may share a float, so the shorter is tried first.
  for (let k = Math.max(places - 1, 0); k <= places; k++) {
    const decimal = Math.round(value * POWERS_OF_TEN[k]) / POWERS_OF_TEN[k];
    if (Math.fround(decimal) === value) return decimal;
  }
}

function wasSingle(values: Float64Array): boolean {
  let isRounded = false;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (Number.isInteger(value) || Number.isNaN(value)) continue;
    float[0] = value;
    if (float[0] !== value) return false;
    isRounded ||= (bits[0] & SPARE_BITS) !== 0;
  }
  return isRounded;
}

/** A column that passed through single precision, with the decimals that it was made from. Any other comes back as it is. */
export function restoreDecimals(values: Float64Array): Float64Array {
  if (!wasSingle(values)) return values;
  const areDecimals = values.every((value) => decimalOf(value, HELD_DIGITS) !== undefined);
  return values.map((value) => decimalOf(value, areDecimals ? HELD_DIGITS : CODE_DIGITS) ?? value);
}

/** The same for one number. */
export function restoreDecimal(value: number): number {
  return restoreDecimals(Float64Array.of(value))[0];
}
