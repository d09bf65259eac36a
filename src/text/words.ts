import { Break } from "./breaks.ts";
import { SPACELESS, segment } from "./scripts.ts";
import { spokenWordsOf } from "./spoken-words.ts";

/** The words of a text in a form fit for comparing: what a recognizer and a model write for the same speech agree. */
export function wordsOf(text: string): string[] {
  const folded = text
    .normalize("NFKC")
    .toLowerCase()
    .replace(/['’ʼ\u00ad\u055b-\u055e]/g, "");
  const runs = folded.match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu) ?? [];
  return runs.flatMap((run) => (SPACELESS.test(run) ? segment(run, "word").map((part) => part.segment) : run));
}

/** Whether the text ends in a question mark of any script, not counting closing quotes, markup and emoji. */
export function isQuestion(text: string): boolean {
  const words = spokenWordsOf(text);
  const sentence = words
    .slice(words.findLastIndex((word) => word.break === Break.sentence) + 1)
    .map((word) => word.text)
    .join(" ");
  const ending = /[\p{L}\p{N}\p{M}]?[^\p{L}\p{N}\p{M}]*$/u.exec(sentence.slice(-24))?.[0] ?? "";
  // Greek asks with a semicolon, and Armenian puts its mark on the word that is asked about.
  return /[?？﹖؟፧⁇⁈⁉‽\u037e]|\p{sc=Greek};/u.test(ending) || sentence.includes("՞");
}

/** The text in sentences, which tile it. */
export function sentencesOf(text: string): string[] {
  const ends = spokenWordsOf(text).flatMap((word) => (word.break === Break.sentence ? word.end : []));
  return [...ends, text.length].map((end, i) => text.slice(ends[i - 1] ?? 0, end)).filter(Boolean);
}

/** Two parts of what a caller said as one text. */
export function joinUtterances(first: string, second: string): string {
  const [left, right] = [first.trim(), second.trim()];
  if (left === "" || right === "") return left + right;
  const isSpaceless = (char = ""): boolean => SPACELESS.test(char) || /[\u3001-\u303f\uff01-\uff65]/.test(char);
  const touch = isSpaceless([...left.slice(-2)].at(-1)) && isSpaceless([...right.slice(0, 2)][0]);
  return touch ? left + right : `${left} ${right}`;
}

/** Whether two texts differ only in case, spacing and punctuation. */
export function sameWords(first: string, second: string): boolean {
  return wordsOf(first).join("") === wordsOf(second).join("");
}
