// A sheet stores a date as a count of days, and only its number format says that it is one.

const DAY = 86_400_000;
/** The built-in formats of dates and times of day, in all locales (ECMA-376, part 1, 18.8.30). 46 is elapsed time. */
const DATE_FORMATS = [
  [14, 22],
  [27, 36],
  [45, 45],
  [47, 47],
  [50, 58],
  [71, 78],
  [80, 81],
];
/** Quoted text; a character that is escaped, or gives padding or a fill; a colour, locale or condition. */
const LITERALS = /"[^"]*"|[\\_*].|\[[^\]]*\]|general/gi;
const ELAPSED = /\[(h+|m+|s+)\]/i;

export function isDateFormat(id: number, code?: string): boolean {
  if (code === undefined) return DATE_FORMATS.some(([first, last]) => id >= first && id <= last);
  const [section] = code
    .replace(LITERALS, (name) => (ELAPSED.test(name) && name[0] === "[" ? name : ""))
    .split(";");
  // Only seconds may have digits of their own, as in "ss.00".
  return (
    !ELAPSED.test(section) &&
    /[ymdhs]/i.test(section) &&
    !/[#?]|0/.test(section.replace(/s\.0+/i, "s"))
  );
}

/** As Excel shows it. The 1900 system counts a 29 February 1900, and puts times of day on its day 0. */
export function dateOf(serial: number, isFrom1904: boolean): Date {
  const epoch = isFrom1904
    ? Date.UTC(1904, 0, 1)
    : Date.UTC(1899, 11, serial >= 0 && serial < 61 ? 31 : 30);
  return new Date(epoch + Math.round(serial * DAY));
}
