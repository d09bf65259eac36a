/** For each kind of detail: how it is read from what was said, corrected, and read back. */
import { groupsOf } from "../text/english-forms.ts";
import type { LanguageWords } from "../text/languages/language.ts";
import { addressIn, correctAddress, isAddress, titleCase } from "./address.ts";
import { afterSecondThoughts, correct, readWithSecondThoughts } from "./corrections.ts";
import { type DateSetting, dateIn, sayDate } from "./date.ts";
import { correctEmail, emailIn, isEmail, sayEmail } from "./email.ts";
import { digitsIn, spell, spellingIn } from "./symbols.ts";

export interface Setting extends DateSetting {
  /** How many symbols a whole value has, if that is known. */
  length: number | undefined;
}

export interface Kind {
  /** What the text has of the value, which may be nothing or only its start. */
  read(text: string, setting: Setting): string;
  isWhole(value: string, setting: Setting): boolean;
  correct(value: string, answer: string, setting: Setting): string | undefined;
  say(value: string, setting: Setting): string;
}

/** E.164 allows no more. */
const LONGEST_PHONE = 15;

const inGroups = (value: string): string => groupsOf(value).map(spell).join(", ");

function bySymbol(
  read: (text: string, words: LanguageWords) => string,
  shape = (value: string): string => value,
): Kind {
  return {
    read: (text, { words, length }) => shape(readWithSecondThoughts(text, (piece) => read(piece, words), length)),
    isWhole: (value, { length }) => value.length >= (length ?? 1),
    correct(value, answer, { words }) {
      const corrected = correct(value.toLowerCase(), answer, (piece) => read(piece, words));
      return corrected && shape(corrected);
    },
    say: inGroups,
  };
}

const digits = bySymbol((text, words) => digitsIn(text, words).replace("+", ""));
const phone = bySymbol(digitsIn);

export const KINDS = {
  digits,
  phone: {
    ...phone,
    read(text, setting) {
      const national = phone.read(text, { ...setting, length: setting.length ?? setting.words.phoneDigits });
      return national.startsWith("+") ? phone.read(text, setting) : national;
    },
    isWhole: (value, { length, words }) =>
      value.length >= (length ?? words.phoneDigits) || (!length && value.length === words.localPhoneDigits),
    say: (value) => (value.startsWith("+") ? `plus ${inGroups(value.slice(1))}` : inGroups(value)),
  },
  code: bySymbol(
    (text, words) => spellingIn(text, words).replace(/[^\p{L}\d]/gu, ""),
    (value) => value.toUpperCase(),
  ),
  spelling: { ...bySymbol(spellingIn, titleCase), say: spell },
  email: {
    read: (text, { words }) =>
      afterSecondThoughts(text).reduce(
        (value, piece) => (isEmail(value) && correctEmail(value, piece, words)) || emailIn(piece, words) || value,
        "",
      ),
    isWhole: isEmail,
    correct: (value, answer, { words }) => correctEmail(value, answer, words),
    say: sayEmail,
  },
  date: {
    read: (text, setting) => dateIn(text, setting) ?? "",
    isWhole: Boolean,
    correct: (value, answer, setting) => dateIn(answer, setting, value),
    say: sayDate,
  },
  address: {
    read: (text, { words }) => addressIn(text, words),
    isWhole: isAddress,
    correct: (value, answer, { words }) => correctAddress(value, answer, words),
    say: (value) => value.replace(/\b\d{4,}\b|\b[A-Z]{1,2}\d\w? \d[A-Z]{2}$/g, (code) => spell(code.replace(" ", ""))),
  },
  text: {
    read: (text) => text.replace(/^\W*(?:it's|it is|that's)\b\W*|[\s.!]+$/gi, "").trim(),
    isWhole: Boolean,
    correct: (_, answer) => /^\W*(?:no|nope|sorry)\b\W*(?:it's |it is |i said )?(.*\w)/is.exec(answer)?.[1],
    say: (value) => value,
  },
} satisfies Record<string, Kind>;

export type KindName = keyof typeof KINDS;

export function isTooLong(kind: KindName, value: string, { length }: Setting): boolean {
  return value.replace("+", "").length > (length ?? (kind === "phone" ? LONGEST_PHONE : 500));
}
