/** Changing part of a value that is a string of symbols, as people do. */

type Read = (text: string) => string;

const SECOND_THOUGHT = /\b(?:no|sorry|i mean|i meant|correction|wait|actually|rather|scratch that)\b/i;
const PLACES = "first second third fourth fifth sixth seventh eighth ninth tenth".split(" ");
const PLACE = new RegExp(
  `\\b(${PLACES.join("|")}|\\d+(?:st|nd|rd|th)) (?:digit|letter|number|one|character)\\b(.*)`,
  "is",
);
/** A longer piece after a second thought goes on with the value, rather than only mending its end. */
const LONGEST_MEND = 3;

/** A value in which the speaker may correct themselves: "five five five, no, nine". `length` is that of a whole one. */
export function readWithSecondThoughts(text: string, read: Read, length?: number): string {
  const pieces = afterSecondThoughts(text).map(read).filter(Boolean);
  return pieces.reduce((value, piece, at) => {
    const isLast = at === pieces.length - 1;
    const kept = length !== undefined && isLast ? length - piece.length : -1;
    if (kept >= 0 && kept <= value.length) return value.slice(0, kept) + piece;
    const startsAgain = piece.length > 1 && piece.length >= value.length - 1 && piece[0] === value[0];
    if (startsAgain) return piece;
    const replaced = isLast && piece.length <= LONGEST_MEND ? piece.length : 1;
    return value.slice(0, Math.max(0, value.length - replaced)) + piece;
  }, "");
}

/** The value after an answer such as "no, nine", "nine, not five" or "it starts with four one two". */
export function correct(value: string, answer: string, read: Read): string | undefined {
  const text = answer.replace(/^(?:\W*(?:no|nope|not quite|not right|sorry|actually|wait|i said|i meant?)\b)+/i, "");
  const put = (at: number, piece: string, removed = piece.length): string | undefined =>
    piece && at >= 0 ? value.slice(0, at) + piece + value.slice(at + removed) : undefined;
  const replace = (wrong = "", right = ""): string | undefined => {
    const mistake = read(wrong);
    return mistake ? put(value.lastIndexOf(mistake), read(right), mistake.length) : undefined;
  };
  const [, right, wrong] = /^(.*\w.*)\b(?:not|instead of)\b(.+)/is.exec(text) ?? [];
  const [, wrongFirst, rightLast] = /\bnot\b(.+?)(?:,|\bbut\b|\bit'?s\b|\bit is\b)(.+)/is.exec(text) ?? [];
  const replaced = replace(wrong, right) ?? replace(wrongFirst, rightLast);
  if (replaced) return replaced;
  const [, place = "", atPlace = ""] = PLACE.exec(text) ?? [];
  if (place) return put((Number.parseInt(place, 10) || PLACES.indexOf(place.toLowerCase()) + 1) - 1, read(atPlace));
  const [, start] = /\b(?:(?:starts|begins) with|(?:area code|first)\b.*?\b(?:is|are))\b(.+)/is.exec(text) ?? [];
  if (start) return put(Number(value.startsWith("+")), read(start));
  const [, end] = /\b(?:ends (?:in|with)|last\b.*?\b(?:is|are))\b(.+)/is.exec(text) ?? [];
  const piece = read(end ?? right ?? text);
  if (!end && piece.length >= value.length - 1) return piece || undefined;
  return put(end ? value.length - piece.length : closestPlace(value, piece), piece);
}

/** Where the piece differs least from the value without being the same. Of equals, the last. */
function closestPlace(value: string, piece: string): number {
  let best = { at: -1, differences: Number.POSITIVE_INFINITY };
  for (let at = 0; at + piece.length <= value.length; at++) {
    const differences = [...piece].filter((symbol, offset) => symbol !== value[at + offset]).length;
    if (differences > 0 && differences <= best.differences) best = { at, differences };
  }
  return best.at;
}

export const afterSecondThoughts = (text: string): string[] => text.split(SECOND_THOUGHT);
