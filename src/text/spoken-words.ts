import { Break, rateBreak } from "./breaks.ts";
import { ALPHANUMERIC, CLOSER, SPACELESS, segment, UNSPACED_MARK } from "./scripts.ts";
import { SpeakableScanner } from "./speakable/scanner.ts";
import type { Gap, SpeechSink } from "./speakable/speech-writer.ts";

/** Text between two places where a cut is conceivable: a word, or a clause in a script without spaces. */
export interface SpokenWord {
  /** What the voice is given. */
  text: string;
  /** The same without tags. */
  plain: string;
  tags: string[];
  /** The source offset of each UTF-16 unit of `text`. */
  offsets: number[];
  /** The source offset after the word and the markup that closes it. */
  end: number;
  /** What follows it; undefined when the next word follows directly. */
  gap: Gap | undefined;
  break: Break;
}

const GAP_ORDER: readonly Gap[] = ["space", "glued", "line", "block"];

function emptyWord(): SpokenWord {
  return { text: "", plain: "", tags: [], offsets: [], end: 0, gap: undefined, break: Break.never };
}

/** Gathers streamed text into words and rates the break after each. */
export class SpokenWords implements SpeechSink {
  /** The finished words. Only the last one's break can still change. */
  readonly words: SpokenWord[] = [];
  sourceChars = 0;
  readonly #scanner: SpeakableScanner;
  readonly #maxChars: number;
  #current = emptyWord();
  #lastChar = "";
  /** Set after a mark that needs no space: "digit" if it may be inside a number, "ascii" if inside an address. */
  #mark: "plain" | "digit" | "ascii" | undefined;
  #inGuillemets = false;

  constructor(options: { maxChars: number; keepTags: boolean }) {
    this.#maxChars = options.maxChars;
    this.#scanner = new SpeakableScanner(this, options.keepTags);
  }

  /** The length of the word that is still arriving. */
  get unfinishedChars(): number {
    return this.#current.text.length;
  }

  push(text: string): void {
    this.sourceChars += text.length;
    this.#scanner.push(text);
    this.#rateLast(false);
  }

  /** Ends the text so far with a "flush" break. A word that was `taken` is left as it is, and an empty one added. */
  flush(takenWords = 0): void {
    this.#scanner.flush();
    this.#finish(this.sourceChars, "block");
    const last = this.words.at(-1);
    const ending = { end: this.sourceChars, gap: "block", break: Break.flush } as const;
    this.#inGuillemets = false;
    if (last && this.words.length > takenWords && last.break !== Break.flush) Object.assign(last, ending);
    else if ((last?.end ?? 0) < this.sourceChars) this.words.push({ ...emptyWord(), ...ending });
  }

  char(char: string, start: number): void {
    if (this.#mark && this.#startsWord(char)) this.#finish(start, undefined);
    if (UNSPACED_MARK.test(char)) this.#mark = /\p{Nd}/u.test(this.#lastChar) ? "digit" : "plain";
    else if (",.!?;".includes(char) && SPACELESS.test(this.#lastChar)) this.#mark = "ascii";
    else if (!CLOSER.test(char)) this.#mark = undefined;
    if (char === "«" || char === "»") this.#inGuillemets = char === "«";
    this.#lastChar = char;
    this.#current.plain += char;
    this.#append(char, start);
    if (this.#current.text.length > this.#maxChars) this.#splitOverlong();
  }

  tag(text: string, start: number): void {
    const fits = this.#current.text.length + text.length <= this.#maxChars;
    if (!fits || (this.#mark && !text.startsWith("</"))) this.#finish(start, undefined);
    this.#current.tags.push(text);
    this.#append(text, start);
  }

  gap(gap: Gap, start: number): void {
    const last = this.words.at(-1);
    if (this.#current.text !== "") this.#finish(start, gap);
    else if (last && (!last.gap || GAP_ORDER.indexOf(gap) > GAP_ORDER.indexOf(last.gap))) last.gap = gap;
  }

  closeUp(): void {
    const last = this.words.at(-1);
    if (last?.gap === "space" && this.#current.text === "") last.gap = undefined;
  }

  #startsWord(char: string): boolean {
    if (this.#mark === "ascii") return SPACELESS.test(char);
    if (this.#mark === "digit" && /\p{Nd}/u.test(char)) return false;
    return /[\p{L}\p{N}\p{Ps}\p{Sc}“‘]/u.test(char);
  }

  #append(text: string, start: number): void {
    this.#current.text += text;
    for (let i = 0; i < text.length; i++) this.#current.offsets.push(start + i);
  }

  #finish(end: number, gap: Gap | undefined): void {
    if (this.#current.text === "") return;
    this.#rateLast(true);
    this.words.push(Object.assign(this.#current, { end, gap }));
    this.#current = emptyWord();
    this.#mark = undefined;
    this.#lastChar = "";
  }

  #rateLast(nextIsWhole: boolean): void {
    const last = this.words.at(-1);
    if (!last || last.break === Break.flush) return;
    const next = this.#current.plain;
    if (last.gap === "block") last.break = Break.sentence;
    // Inside « », the closing mark may yet come after a space.
    else if (last.gap === "glued" || (this.#inGuillemets && next === "")) last.break = Break.never;
    else {
      const previous = this.words.at(-2)?.plain ?? "";
      last.break = rateBreak({ previous, word: last.plain, next, nextIsWhole, endsLine: last.gap === "line" });
    }
  }

  /** Splitting here, not when a phrase is taken, makes the pieces the same however the text is pushed or taken. */
  #splitOverlong(): void {
    const { text, plain, offsets } = this.#current;
    let at = splitPoint(text);
    if (text !== plain) {
      // Keep tags whole: everything since the last one is plain text.
      const afterTag = Math.max(text.lastIndexOf(">"), text.lastIndexOf("]")) + 1;
      if (afterTag < text.length) at = Math.max(at, afterTag);
    }
    // One grapheme is let past the limit, unless it is an endless pile of accents.
    if (at === 0 && text.length < 64) return;
    if (at === 0) at = text.length - this.#lastChar.length;
    const rest = text.slice(at);
    Object.assign(this.#current, { text: text.slice(0, at), plain: plain.slice(0, -rest.length) });
    const restOffsets = offsets.splice(at);
    this.#finish(restOffsets[0] ?? 0, undefined);
    Object.assign(this.#current, { text: rest, plain: rest, offsets: restOffsets });
  }
}

/** Where the last word starts, for a script without spaces, or else the last grapheme. */
function splitPoint(text: string): number {
  const words = SPACELESS.test(text) ? segment(text, "word") : [];
  const word = words.findLast((part) => ALPHANUMERIC.test(part.segment));
  return word?.index || (segment(text, "grapheme").at(-1)?.index ?? 0);
}

/** The words of a finished text, without its tags. */
export function spokenWordsOf(text: string): SpokenWord[] {
  const stream = new SpokenWords({ maxChars: Number.POSITIVE_INFINITY, keepTags: false });
  stream.push(text);
  stream.flush();
  return stream.words.filter((word) => word.text !== "");
}
