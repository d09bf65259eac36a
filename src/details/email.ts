import type { LanguageWords } from "../text/languages/language.ts";
import { correct } from "./corrections.ts";
import { listed } from "./numerals.ts";
import { readSymbols, spell, valueWords } from "./symbols.ts";

const WHOLE = /^[\w+'-]+(?:\.[\w+'-]+)*@(?:[a-z\d-]+\.)+[a-z]{2,}$/;

export const isEmail = (text: string): boolean => WHOLE.test(text);

/** An address, or any part of one, with its marks in place of their names. */
export function emailIn(text: string, language: LanguageWords): string {
  const lower = text.toLowerCase();
  const written = lower.match(/[\w.+'-]+@[\w.-]+\w/)?.[0];
  // "john smith@example.com" is a recognizer's work, and its first word belongs to the address.
  if (written && valueWords(lower.replace(written, "").replace(/^.*\b(?:is|it's)\b/, "")).length === 0) return written;
  const named = text
    .replace(/(?<=\w)\.(?=\w{2})|(?<=\w{2})\.(?=\w)/g, " dot ")
    .replace(/(?<=\w{2})-(?=\w{2})/g, " dash ");
  const ats = [...listed(language.at), "at", "@"];
  const dots = [...listed(language.dot), "dot", "period", "point"];
  const parts = readSymbols(valueWords(named), language).map(({ text }) => text);
  const lastAt = parts.findLastIndex((part) => ats.includes(part));
  const marked = parts.map((part, place) => {
    if (place === lastAt) return "@";
    if (dots.includes(part)) return ".";
    return part === "plus" ? "+" : part;
  });
  return marked.join("").replaceAll(" ", "");
}

export function correctEmail(value: string, answer: string, language: LanguageWords): string | undefined {
  const read = (text: string): string => emailIn(text, language);
  const piece = read(answer.replace(/^\W*(?:no|nope|sorry)\b/i, "").replace(/\b(?:not|instead of)\b.*/i, ""));
  const [local = "", domain] = value.split("@");
  if (isEmail(piece)) return piece;
  if (piece.startsWith("@")) return local + piece;
  if (/^\.[a-z.]+$/.test(piece)) return `${local}@${domain?.split(".")[0]}${piece}`;
  // One letter is a correction only if the caller says which it replaces.
  if (/\bnot\b|\binstead\b|\bletter\b/i.test(answer)) return correct(value, answer, read);
  if (piece.length <= 1 || / (?:wrong|right)\b/i.test(answer)) return undefined;
  const name = correct(local, answer, read);
  return name && `${name}@${domain}`;
}

/** The name is spelled, since that is where the mistakes are. */
export function sayEmail(value: string): string {
  const [local = "", domain = ""] = value.split("@");
  return `${spell(local)}, at ${domain.replace(/[.-]/g, (mark) => ` ${spell(mark)} `)}`;
}
