/** Numbers as people say them, rewritten as numerals. Single digits are known in five languages, and the rest in English. */
import { ordinal } from "../text/english-forms.ts";
import { ENGLISH } from "../text/languages/english.ts";
import type { LanguageWords } from "../text/languages/language.ts";

const valuesOf = (list: string, first: number, step = 1): [string, number][] =>
  list.split(/[ ,]+/).map((word, place) => [word, first + place * step]);

const CARDINALS = new Map([
  ...valuesOf(ENGLISH.counts, 0),
  ...valuesOf(ENGLISH.teens, 10),
  ...valuesOf(ENGLISH.tens, 20, 10),
  ...valuesOf("nought naught", 0, 0),
]);
const ORDINALS = new Map([
  ...valuesOf("first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth", 1),
  ...valuesOf("thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth", 13),
  ...valuesOf("twentieth thirtieth fortieth fiftieth sixtieth seventieth eightieth ninetieth", 20, 10),
]);
const SCALES = new Map(Object.entries({ hundred: 100, thousand: 1000 }));
/** What a recognizer writes for a digit. Between two numbers, they can be nothing else. */
const SOUNDALIKES = new Map(Object.entries({ to: "2", too: "2", for: "4", won: "1", ate: "8" }));

export const isNumeral = (word = ""): boolean => /^\d+$/.test(word);
export const listed = (list: string): string[] => list.split(",").map((phrase) => phrase.trim());

/** 2 for "double", 3 for "triple", and 1 for any other word. */
export const repeats = (language: LanguageWords, word = ""): number =>
  2 + language.repeats.findIndex((list) => listed(list).includes(word));

/** Lower-case words, runs of digits, and the marks that a value may hold. Digits of any script become ASCII. */
export function wordsIn(text: string): string[] {
  const folded = text
    .normalize("NFKC")
    .toLowerCase()
    .replaceAll("’", "'")
    .replace(/(?<=\d),(?=\d{3}\b)/g, "");
  const ascii = folded.replace(/[^\P{Nd}0-9]/gu, (digit) => {
    let zero = digit.codePointAt(0) as number;
    while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
    return String(((digit.codePointAt(0) as number) - zero) % 10);
  });
  return ascii.match(/\d+(?:st|nd|rd|th)\b|\d+|[\p{L}\p{M}]+(?:'\p{L}+)*|[+@_]/gu) ?? [];
}

/** "double five oh sixty seven" becomes 55, 0 and 67, and "eighty fifth" 85th. With `letters`, an "o" stays one. */
export function withNumerals(words: string[], language: LanguageWords, { letters = false } = {}): string[] {
  const counts = language.counts.split(" ");
  const result: string[] = [];
  for (let at = 0; at < words.length; ) {
    const [numeral, length] = readNumber(words, at) ?? [words[at] as string, 1];
    result.push(counts.includes(numeral) ? String(counts.indexOf(numeral)) : numeral);
    at += length;
  }
  const isZero = (word = ""): boolean => word === "oh" || (word === "o" && !letters);
  const touchesNumber = (at: number, step: number): boolean =>
    isNumeral(result[at + step]) ||
    ((isZero(result[at + step]) || repeats(language, result[at + step]) > 1) && touchesNumber(at + step, step));
  return result
    .map((word, at) => {
      const [before, after] = [touchesNumber(at, -1), touchesNumber(at, 1)];
      if (isZero(word) && (before || after)) return "0";
      return (before && after && SOUNDALIKES.get(word)) || word;
    })
    .flatMap((word, at, all) => {
      if (repeats(language, word) > 1 && isNumeral(all[at + 1])) return [];
      // A recognizer may have joined the repeated digit to those after it.
      return isNumeral(word) ? (word[0] as string).repeat(repeats(language, all[at - 1]) - 1) + word : word;
    });
}

/** The English number that starts at `at`, and how many words it has. */
function readNumber(words: string[], at: number): [numeral: string, length: number] | undefined {
  const head = readBelowHundred(words, at);
  if (!head) return undefined;
  let { value, end, isOrdinal } = head;
  for (let room = Number.POSITIVE_INFINITY, part = value; !isOrdinal; ) {
    const scale = SCALES.get(words[end] ?? "");
    if (!scale || scale >= room) break;
    [value, room] = [value - part + part * scale, scale];
    const joined = words[++end] === "and";
    const rest = readBelowHundred(words, end + Number(joined));
    // In "eight hundred five five five" the five begins the next group.
    const beginsNext = rest && rest.value < 10 && !joined && readBelowHundred(words, rest.end);
    if (!rest || rest.value === 0 || beginsNext) break;
    [value, part, end, isOrdinal] = [value + rest.value, rest.value, rest.end, rest.isOrdinal];
  }
  return [isOrdinal ? ordinal(value) : String(value), end - at];
}

function readBelowHundred(words: string[], at: number): { value: number; end: number; isOrdinal: boolean } | undefined {
  const valueAt = (place: number): number | undefined =>
    CARDINALS.get(words[place] ?? "") ?? ORDINALS.get(words[place] ?? "");
  const [value, unit = 0] = [valueAt(at), valueAt(at + 1)];
  if (value === undefined) return undefined;
  const takesUnit = value >= 20 && CARDINALS.has(words[at] as string) && unit > 0 && unit < 10;
  const end = at + (takesUnit ? 2 : 1);
  return { value: takesUnit ? value + unit : value, end, isOrdinal: ORDINALS.has(words[end - 1] as string) };
}
