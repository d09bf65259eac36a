import { wordsOf } from "../../text/words.ts";
import { tablesAsProse } from "./tables.ts";

/** About twenty seconds of speech: enough to hold an answer, and little enough to read out. */
const PASSAGE_CHARS = 320;
const MAX_PASSAGES = 3;
/** A passage that scores less than this share of the best one only shares a common word with the query. */
const WEAKEST_SHARE = 0.35;
/** BM25's usual constants: how soon repeats of a word stop counting, and how much length counts against a passage. */
const SATURATION = 1.2;
const LENGTH_PENALTY = 0.75;

const STOP_WORDS = new Set(
  wordsOf(`a an the of to in on at for from with by and or but is are was were be been it it's its this that these
    those what what's who when where which why how do does did can could would should will i me my you your we us he
    she they there about tell say says said please give much many any anything have has had so um uh mention`),
);

/** Words that ask about the document as a whole, and so name nothing to look for. */
const OVERVIEW_WORDS = new Set(
  wordsOf(`summarise summarize summary sum up overview gist main key point points idea ideas topic subject tldr brief
    briefly short quick all whole describe explain read talk talks talking document text file article video transcript`),
);

interface Passage {
  text: string;
  terms: string[];
}

/** The few passages that best answer the query, best first; the opening ones for "what is this about?". */
export function searchDocument(text: string, query: string): string[] {
  const asked = wordsOf(query).filter((word) => !STOP_WORDS.has(word));
  const texts = cutPassages(tablesAsProse(text));
  if (asked.every((word) => OVERVIEW_WORDS.has(word))) return texts.slice(0, MAX_PASSAGES);
  const passages = texts.map((passage) => ({ text: passage, terms: wordsOf(passage).map(stem) }));
  const ranked = rank(passages, new Set(asked.map(stem)));
  const floor = (ranked[0]?.score ?? 0) * WEAKEST_SHARE;
  const found = ranked.filter(({ score }) => score > floor).map((passage) => passage.text);
  return [...new Set(found)].slice(0, MAX_PASSAGES);
}

function rank(passages: readonly Passage[], wanted: ReadonlySet<string>): { text: string; score: number }[] {
  const averageLength = passages.reduce((total, { terms }) => total + terms.length, 0) / passages.length;
  const passagesWith = new Map<string, number>();
  const counted = passages.map((passage) => {
    const counts = new Map<string, number>();
    for (const term of passage.terms) if (wanted.has(term)) counts.set(term, (counts.get(term) ?? 0) + 1);
    for (const term of counts.keys()) passagesWith.set(term, (passagesWith.get(term) ?? 0) + 1);
    return { ...passage, counts };
  });
  const scored = counted.map(({ text, terms, counts }) => {
    const damping = SATURATION * (1 - LENGTH_PENALTY + (LENGTH_PENALTY * terms.length) / averageLength);
    let score = 0;
    for (const [term, count] of counts) {
      const spread = passagesWith.get(term) ?? 0;
      score += (Math.log(1 + (passages.length - spread + 0.5) / (spread + 0.5)) * count) / (count + damping);
    }
    return { text, score };
  });
  return scored.sort((a, b) => b.score - a.score);
}

/** Drops accents and the commonest English endings, so that "closes", "closed" and "closing" meet. */
function stem(word: string): string {
  const plain = word.normalize("NFD").replace(/[\u0300-\u036f]/g, "");
  return plain
    .replace(/(?<=..[^s])s$/, "")
    .replace(/(?<=...)(?:ing|ed|e)$/, "")
    .replace(/(?<=..)y$/, "i")
    .replace(/(?<=..)([a-z])\1$/, "$1");
}

/** Paragraphs, each with its heading, and long ones in parts that end with a sentence where they can. */
function cutPassages(text: string): string[] {
  const paragraphs = text.replace(/^(#{1,6} .*)\n+/gm, "$1\n").split(/\n{2,}|\n(?=#{1,6} )/);
  return paragraphs.flatMap((paragraph) => {
    const parts: string[] = [];
    for (let start = 0; start < paragraph.length; ) {
      const window = paragraph.slice(start, start + PASSAGE_CHARS);
      const length = start + PASSAGE_CHARS >= paragraph.length ? window.length : cutPoint(window);
      parts.push(window.slice(0, length).trim());
      start += length;
    }
    return parts.filter((part) => /[\p{L}\p{N}]/u.test(part));
  });
}

function cutPoint(window: string): number {
  for (const ending of [/^.*(?:(?<!\b\p{Lu}\p{Ll}{0,2})[.!?]["”’)]?\s|[。！？।؟])/su, /^.*\n/s, /^.*\s/s]) {
    const length = ending.exec(window)?.[0].length ?? 0;
    if (length > PASSAGE_CHARS / 4) return length;
  }
  return window.replace(/\p{Cs}$/u, "").length;
}
