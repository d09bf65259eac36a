import {
  ABBREVIATIONS,
  AFTER_ORDINAL,
  BEFORE_ORDINAL,
  CAPITAL_TITLES,
  CLOSING_ABBREVIATIONS,
  JOINERS,
  LEANERS,
  NUMBER_WORDS,
  SENTENCE_OPENERS,
  TIGHT_BEFORE,
} from "./lexicon.ts";
import { CLAUSE_MARK, SENTENCE_MARK, withoutClosers } from "./scripts.ts";

/** How good a place for a cut the end of a word is, from worst to best. */
export const Break = { never: 0, space: 1, joint: 2, clause: 3, sentence: 4, flush: 5 } as const;
export type Break = (typeof Break)[keyof typeof Break];

interface Surroundings {
  previous: string;
  word: string;
  /** As much of the next word as has arrived. */
  next: string;
  nextIsWhole: boolean;
  endsLine: boolean;
}

/** After a dot, a digit or a small letter shows an abbreviation or an ordinal. With no next word yet, either may come. */
const GOES_ON = /^(?:[\p{Nd}\p{Ll}]|$)/u;

/** Rates the place after `word`. While the next word could still rule a cut out, the answer is a low one. */
export function rateBreak(around: Surroundings): Break {
  const { previous, word, next } = around;
  // French sets these marks off with a space.
  if (/^(?:[!?;:»›,.…]+|[–—-]+)$/.test(next) && (around.nextIsWhole || next !== "-")) return Break.never;
  const bare = withoutClosers(word).trimEnd() || (word && withoutClosers(previous));
  if (bare === "") return Break.never;
  const mark = bare.slice(-1);
  if (mark === "." && !bare.endsWith("..")) return rateDot(keyOf(bare.slice(0, -1)), bare, around);
  if (mark === "." && !around.endsLine && GOES_ON.test(next)) return Break.never;
  if (SENTENCE_MARK.test(mark)) {
    const mayGoOn = bare !== word || mark === "." || mark === "…";
    return mayGoOn && /^(?:\p{Ll}|$)/u.test(next) ? Break.clause : Break.sentence;
  }
  if (/(?:\p{sc=Greek};|\p{sc=Armenian}:)$/u.test(bare)) return Break.sentence;
  if (CLAUSE_MARK.test(mark) || bare === "-" || bare === "--") return rateClause(bare, around);
  if (/[\p{sc=Thai}\p{sc=Lao}]$/u.test(word) && /^(?![ๆໆ])(?=\p{L})[\p{sc=Thai}\p{sc=Lao}]/u.test(next)) {
    return /(?:ครับ|ค่ะ|คะ)$/.test(word) ? Break.sentence : Break.clause;
  }
  return rateSpace(around);
}

/** The form in which a word is looked up. */
function keyOf(word: string): string {
  return word
    .replace(/^[^\p{L}\p{N}]+/u, "")
    .replaceAll("’", "'")
    .toLowerCase();
}

export function isNumber(word: string): boolean {
  return /\d$/.test(word) || NUMBER_WORDS.has(word.slice(word.lastIndexOf("-") + 1));
}

function rateDot(key: string, bare: string, { previous, next, nextIsWhole, endsLine }: Surroundings): Break {
  if (ABBREVIATIONS.has(key) || CAPITAL_TITLES.has(bare.slice(0, -1))) return Break.never;
  if (endsLine) return Break.sentence;
  if (GOES_ON.test(next)) return Break.never;
  const isInitial = /^\p{L}$/u.test(key) && key !== key.toUpperCase() && !/^\d/.test(previous);
  if (isInitial || CLOSING_ABBREVIATIONS.has(key) || /^(?:\d*\p{L}{1,2}\.)+\p{L}$/u.test(key)) {
    const opensSentence = nextIsWhole && /^\p{Lu}/u.test(next) && SENTENCE_OPENERS.has(keyOf(next));
    return opensSentence ? Break.sentence : Break.never;
  }
  if (!/^\d{1,2}\.$/.test(bare)) return Break.sentence;
  const mayBeOrdinal =
    BEFORE_ORDINAL.has(keyOf(previous)) || !nextIsWhole || AFTER_ORDINAL.has(keyOf(next).replace(/\P{L}+$/u, ""));
  return mayBeOrdinal ? Break.never : Break.sentence;
}

function rateClause(bare: string, { previous, next }: Surroundings): Break {
  const mayBeNumber = /^(?:[\d$€£]|$)/.test(next);
  const inDate = /^\d{1,2}(?:st|nd|rd|th)?,$/.test(bare) && /^\p{Lu}\p{L}+\.?$/u.test(previous);
  const inRange = /^[–-]+$/.test(bare) && /\d/.test(previous);
  if ((inDate || inRange) && mayBeNumber) return Break.never;
  return bare.endsWith(".,") && ABBREVIATIONS.has(keyOf(bare.slice(0, -2))) ? Break.never : Break.clause;
}

function rateSpace({ previous, word, next, nextIsWhole, endsLine }: Surroundings): Break {
  const key = keyOf(word);
  if (key === "" || LEANERS.has(key) || JOINERS.has(key)) return Break.never;
  if (endsLine) return Break.clause;
  const joiner = next.toLowerCase();
  if (!nextIsWhole || !JOINERS.has(joiner)) return isNumber(key) || /^\d/.test(next) ? Break.never : Break.space;
  // "Two hundred and five", "nine to five".
  if (isNumber(key) && /^(?:and|or|to|through|by|y|et|und|à)$/.test(joiner)) return Break.never;
  // "Three dollars and fifty cents".
  if (joiner === "and" && isNumber(previous.toLowerCase())) return Break.space;
  if (TIGHT_BEFORE[joiner]?.has(key)) return Break.space;
  // One word since the last break, then "and", is the first half of a pair: "with milk and sugar".
  const isPair =
    /^(?:and|or|y|et|ou|und|oder|и|или)$/.test(joiner) && (JOINERS.has(previous) || previous.endsWith(","));
  // A capital marks a name or a title: "Gone With the Wind".
  return isPair || joiner !== next ? Break.space : Break.joint;
}
