/** Changing what the voice is given to say, while the history keeps what was written. */
import { primarySubtag } from "./languages/index.ts";
import { SPACELESS } from "./scripts.ts";

/** A way of writing that a voice gets wrong, and what to say instead. */
export interface SpokenForm {
  pattern: RegExp;
  /** Undefined leaves the match as it is. */
  say(match: RegExpExecArray): string | undefined;
  /** It is left out of calls in another language. */
  language?: string;
}

interface Respelled {
  text: string;
  /** Where a place in `text` is in the written text. Within a replacement, that is its start. */
  written(offset: number): number;
}

export type Respell = (written: string) => Respelled;

const MAX_ENTRIES = 2000;
const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");

/** Throws unless it maps text to text. */
export function checkDictionary(dictionary: Record<string, string>): void {
  const entries = typeof dictionary === "object" && dictionary ? Object.entries(dictionary) : [["", ""]];
  const malformed = entries.some(([written, spoken]) => !written?.trim() || typeof spoken !== "string");
  if (malformed || entries.length > MAX_ENTRIES)
    throw new TypeError(`Pronunciations are at most ${MAX_ENTRIES} pairs of text, such as { Nguyen: "win" }.`);
}

/** Whole words, the longest first. An entry with a capital in it matches only that case, so "US" leaves "us" alone. */
function dictionaryForms(dictionary: Record<string, string>): SpokenForm[] {
  const key = (text: string): string => text.trim().replace(/\s+/g, " ");
  const edge = (character = "", look: string): string =>
    /[\p{L}\p{N}]/u.test(character) && !SPACELESS.test(character) ? `(${look}[\\p{L}\\p{N}\\p{M}])` : "";
  const spoken = new Map(Object.entries(dictionary).map(([written, said]) => [key(written), said]));
  const groups = Map.groupBy(
    [...spoken.keys()].sort((a, b) => b.length - a.length),
    (written) => (written === written.toLowerCase() ? "giu" : "gu"),
  );
  return [...groups].map(([flags, words]) => ({
    pattern: new RegExp(
      words
        .map((word) => edge(word[0], "?<!") + literal(word).replaceAll(" ", "\\s+") + edge(word.at(-1), "?!"))
        .join("|"),
      flags,
    ),
    say: ([match]) => spoken.get(flags === "gu" ? key(match) : key(match).toLowerCase()),
  }));
}

/** Undefined if there is nothing to change. Of two matches that overlap, the earlier wins, and then the longer. */
export function respeller(
  dictionary: Record<string, string>,
  given: SpokenForm[],
  language = "en",
): Respell | undefined {
  const applicable = given.filter((form) => (form.language ?? primarySubtag(language)) === primarySubtag(language));
  const forms = [...dictionaryForms(dictionary), ...applicable].map((form) => ({
    ...form,
    pattern: new RegExp(form.pattern, `${form.pattern.flags.replace("g", "")}g`),
  }));
  if (forms.length === 0) return undefined;
  return (source) => {
    const found = forms.flatMap(({ pattern, say }) =>
      [...source.matchAll(pattern)].map((match) => ({
        from: match.index,
        to: match.index + match[0].length,
        said: say(match),
      })),
    );
    const edits: { from: number; to: number; saidFrom: number; saidTo: number }[] = [];
    let text = "";
    for (const { from, to, said } of found.sort((a, b) => a.from - b.from || b.to - a.to)) {
      const copiedTo = edits.at(-1)?.to ?? 0;
      if (said === undefined || from < copiedTo) continue;
      text += source.slice(copiedTo, from) + said;
      edits.push({ from, to, saidFrom: text.length - said.length, saidTo: text.length });
    }
    return {
      text: text + source.slice(edits.at(-1)?.to ?? 0),
      written(offset) {
        const edit = edits.findLast(({ saidFrom }) => saidFrom < offset);
        if (!edit) return offset;
        return offset < edit.saidTo ? edit.from : edit.to + offset - edit.saidTo;
      },
    };
  };
}
