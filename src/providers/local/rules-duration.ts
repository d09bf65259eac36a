const SMALL = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen"
  .concat(" sixteen seventeen eighteen nineteen")
  .split(" ");
const TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ");
const UNITS: readonly [name: string, spelling: RegExp, seconds: number][] = [
  ["day", /^days?$/, 86_400],
  ["hour", /^(?:hours?|hrs?|h)$/, 3600],
  ["minute", /^(?:minutes?|mins?|m)$/, 60],
  ["second", /^(?:seconds?|secs?|s)$/, 1],
];

/** A recognizer may write "for two minutes" as "for to minutes". */
export function fixHomophones(text: string): string {
  return text.replace(/(?<=\b(?:for|in) )(too?|for)(?= (?:second|minute|hour)s\b)/gi, (word) =>
    /^t/i.test(word) ? "2" : "4",
  );
}

/** Fractions become one token such as "+0.5", and digits are parted from their unit. */
function tokensOf(text: string): string[] {
  const plain = text
    .toLowerCase()
    .replace(/(?<=\d),(?=\d{3})/g, "")
    .replace(/(?<=\p{L})-/gu, " ")
    .replace(/\b(?:and )?(?:a |one )?half(?: of)?(?: an?\b)?|½|\b1\/2\b/g, " +0.5 ")
    .replace(/\b(?:and )?(?:three|3) quarters(?: of)?(?: an?\b)?/g, " +0.75 ")
    .replace(/\b(?:and )?(?:a |one )?quarter(?: of)?(?: an?\b)?/g, " +0.25 ")
    .replace(/\b(?:a )?couple(?: of)?\b/g, "2");
  return plain.match(/\+0\.\d+|(?<!\w)-\d+|\d*\.?\d+|[\p{L}']+/gu) ?? [];
}

function numberOf(token: string): number | undefined {
  if (/\d/.test(token)) return Number(token);
  if (SMALL.includes(token)) return SMALL.indexOf(token);
  return TENS.includes(token) ? 20 + 10 * TENS.indexOf(token) : undefined;
}

/** The length of time named in spoken English: "ninety seconds", "1.5 hours", "a minute and a half". */
export function parseSeconds(text: string): number | undefined {
  let total: number | undefined;
  let amount: number | undefined;
  let decimalPlace = 0;
  let lastUnitSeconds = 0;
  let previous = "";
  // What trails a unit: "a minute and a half", "one minute thirty".
  const settle = (): void => {
    if (total !== undefined && amount) total += amount * (amount < 1 ? lastUnitSeconds : lastUnitSeconds / 60);
    [amount, decimalPlace, lastUnitSeconds] = [undefined, 0, 0];
  };
  for (const token of tokensOf(text)) {
    const value = numberOf(token);
    const unitSeconds = UNITS.find(([, spelling]) => spelling.test(token))?.[2];
    if (unitSeconds) {
      // "A second timer" is another timer.
      const isOrdinal = token === "second" && /\bsecond (?:timer|one)\b/i.test(text);
      amount ??= /^an?$/.test(previous) && !isOrdinal ? 1 : undefined;
      if (amount !== undefined) total = (total ?? 0) + amount * unitSeconds;
      [amount, decimalPlace, lastUnitSeconds] = [undefined, 0, amount === undefined ? 0 : unitSeconds];
    } else if (value !== undefined) amount = (amount ?? 0) + value / 10 ** (decimalPlace && decimalPlace++);
    else if (token === "hundred" || token === "thousand") amount = (amount ?? 1) * (token === "hundred" ? 100 : 1000);
    else if (token === "point") decimalPlace = 1;
    else if (token !== "and" && token !== "more") settle();
    previous = token;
  }
  settle();
  return total === undefined ? undefined : Math.round(total);
}

/** "1 minute and 30 seconds". */
export function sayDuration(seconds: number): string {
  const parts: string[] = [];
  let left = Math.round(seconds);
  for (const [name, , unitSeconds] of UNITS) {
    const count = Math.floor(left / unitSeconds);
    left -= count * unitSeconds;
    if (count > 0) parts.push(`${count} ${name}${count === 1 ? "" : "s"}`);
  }
  return parts.join(" and ") || "0 seconds";
}
