/** Values that are given a symbol at a time: digits, codes and spellings. */
import type { LanguageWords } from "../text/languages/language.ts";
import { isNumeral, repeats, withNumerals, wordsIn } from "./numerals.ts";

const ALPHABET = `alpha bravo charlie delta echo foxtrot golf hotel india juliet juliett kilo lima mike november oscar
  papa quebec romeo sierra tango uniform victor whiskey whisky xray yankee zulu`.split(/\s+/);
/** How a recognizer writes the names of letters. Each is also a word, so it counts only beside another letter. */
const NAMES = new Map(
  `ay:a bee:b be:b see:c sea:c cee:c dee:d ee:e eff:f gee:g aitch:h haitch:h eye:i jay:j kay:k el:l ell:l em:m en:n oh:o
  pee:p pea:p cue:q queue:q are:r ar:r ess:s tee:t tea:t you:u vee:v ex:x why:y zee:z zed:z`
    .split(/\s+/)
    .map((pair) => pair.split(":") as [string, string]),
);
const MARKS = new Map(Object.entries({ space: " ", dash: "-", hyphen: "-", apostrophe: "'", underscore: "_", _: "_" }));
const MARK_NAMES: Record<string, string> = {
  " ": "space",
  ".": "dot",
  "-": "dash",
  "'": "apostrophe",
  _: "underscore",
  "+": "plus",
};
/** Letters that a recognizer has run together: they touch a digit, or have no vowel and are not a hum. */
const JOINED_LETTERS = /\b[a-z]{2,}(?=\d)|(?<![\w'’])(?!h*m+\b)[b-df-hj-np-tv-xz]{2,}\b/gi;
/** What is said around a value. */
const LEAD_IN = /^(?:.*\b(?:is|are(?= \d)|it's|that's|name's|number's|spelled|spelt|be(?= \d))|i'm|i am) (?=\S)/;
const ASIDES =
  /\b(?:u+[hm]+|erm?|please|thanks|thank you|i think|yes|yeah|sure|ok(?:ay)?|so|well|and|then|capital|lower ?case|upper ?case)\b/g;

/** A value as it is read back, a symbol at a time. */
export const spell = (value: string): string =>
  [...value].map((symbol) => MARK_NAMES[symbol] ?? symbol.toUpperCase()).join(" ");

/** The words of a text without what introduces the value. */
export function valueWords(text: string): string[] {
  // "Is that right?" may follow the value, and is no introduction.
  const said = wordsIn(text)
    .join(" ")
    .replace(/ (?:is that|does that|did you)\b.*/, "");
  return wordsIn(said.replace(LEAD_IN, "").replace(ASIDES, ""));
}

export function digitsIn(text: string, language: LanguageWords): string {
  const words = withNumerals(valueWords(text), language);
  const first = words.findIndex(isNumeral);
  return (first > 0 && /^(?:\+|plus)$/.test(words[first - 1] as string) ? "+" : "") + words.filter(isNumeral).join("");
}

/** Each word as the symbols that it stands for, or, in `word`, as a word. */
export function readSymbols(words: string[], language: LanguageWords): { text: string; word?: true }[] {
  const said = words
    .join(" ")
    .replace(/\bx ray\b/g, "xray")
    // The word is heard more surely than the letter.
    .replace(/(?<!\S)(?:\p{L}{1,2} (?:as in|as|for|like)|\p{L}+ as in) (\p{L})\p{L}+/gu, "$1")
    .replace(/\bdouble (?:u|you)\b/g, "w");
  const all = withNumerals(wordsIn(said), language, { letters: true });
  const isLetter = (word = ""): boolean => /^\p{L}\p{M}*$/u.test(word);
  const isSymbol = (word = ""): boolean =>
    isLetter(word) || /^\d/.test(word) || ALPHABET.includes(word) || NAMES.has(word);
  const spelled = all.map((word, at) => {
    const inRun = isSymbol(all[at - 1]) || isSymbol(all[at + 1]);
    const letter = inRun ? (NAMES.get(word) ?? (ALPHABET.includes(word) ? word[0] : undefined)) : undefined;
    return MARKS.get(word) ?? letter ?? word;
  });
  return spelled.flatMap((text, at) => {
    if (repeats(language, text) > 1 && isLetter(spelled[at + 1])) return [];
    if (isLetter(text)) return { text: text.repeat(repeats(language, spelled[at - 1])) };
    return /^\p{L}/u.test(text) ? { text, word: true } : { text };
  });
}

/** What is spelled, in lower case. With nothing spelled, it is the words themselves. */
export function spellingIn(text: string, language: LanguageWords): string {
  const apart = (letters: string): string => ` ${[...letters].join(" ")} `;
  // Some recognizers write everything in capitals, which then say nothing.
  const allCapitals = !/\p{Ll}/u.test(text) && text.trim().split(/\s+/).length > 3;
  const spread = (allCapitals ? text : text.replace(/\p{Lu}{2,}(?!\p{Ll})/gu, apart)).replace(JOINED_LETTERS, apart);
  const parts = readSymbols(valueWords(spread), language);
  const first = parts.findIndex(({ word, text }) => !word && /[\p{L}\d]/u.test(text));
  if (first < 0) return parts.map(({ text }) => text).join(" ");
  // A word before the letters is the name said whole. One after them is that too, or letters run together.
  const spelled = parts
    .slice(first)
    .reduce(
      (whole, { text, word }) => (word && text.length > 2 && whole.startsWith(text.slice(0, 2)) ? whole : whole + text),
      "",
    );
  return spelled.trim();
}
