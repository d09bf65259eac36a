import { CLOSER, SENTENCE_MARK } from "../scripts.ts";
import { isInWord } from "./markup.ts";
import type { AngleTag } from "./tags.ts";

/** What separates two words. "glued" is a space inside a link or a pair of tags, or after a list number. */
export type Gap = "glued" | "space" | "line" | "block";

/** Receives what is to be spoken, with offsets in the source. */
export interface SpeechSink {
  char(char: string, start: number): void;
  tag(text: string, start: number): void;
  gap(gap: Gap, start: number): void;
  /** Takes back the space before the next character. */
  closeUp(): void;
}

/** Passes speech on to a sink, and mends the spacing where an emoji or a tag was left out. */
export class SpeechWriter {
  startsSentence = true;
  /** The last word of this line or paragraph; empty at its start. */
  lastWord = "";
  justSkipped = false;
  readonly #sink: SpeechSink;
  readonly #keepTags: boolean;
  #openTags = 0;
  #lastSpoken = " ";
  #afterListNumber = false;

  constructor(sink: SpeechSink, keepTags: boolean) {
    this.#sink = sink;
    this.#keepTags = keepTags;
  }

  say(text: string, start: number): void {
    if (this.justSkipped) this.#mend(text.charAt(0), start);
    let offset = start;
    for (const char of text) {
      this.#sink.char(char, offset);
      offset += char.length;
      this.lastWord = this.#lastSpoken === " " ? char : (this.lastWord + char).slice(-16);
      this.#lastSpoken = char;
      if (!CLOSER.test(char)) this.startsSentence = SENTENCE_MARK.test(char);
    }
    this.justSkipped = this.#afterListNumber = false;
  }

  /** The number is spoken: a caller may answer "the second", and "42." may be the whole answer. */
  listNumber(text: string, start: number): void {
    this.say(text, start);
    this.#afterListNumber = true;
  }

  /** Table cells are read as a list. */
  endCell(start: number): void {
    if (/[^\s,.;:!?]/.test(this.#lastSpoken)) this.say(",", start);
    this.gap("space", start);
  }

  skip(): void {
    this.justSkipped = true;
  }

  tag(text: string, start: number, kind: AngleTag = "voice"): void {
    if (this.#keepTags) {
      this.#sink.tag(text, start);
      if (kind === "voice-open") this.#openTags++;
      if (kind === "voice-close" && this.#openTags > 0) this.#openTags--;
    } else this.skip();
  }

  gap(gap: Gap, start: number): void {
    const glued = this.#openTags > 0 || (gap === "space" && this.#afterListNumber);
    this.#sink.gap(glued ? "glued" : gap, start);
    this.#lastSpoken = " ";
    this.justSkipped = false;
    if (gap === "block") this.startsSentence = true;
    if (gap === "block" || gap === "line") this.lastWord = "";
  }

  /** "good☀️morning" needs a space, and "done 🎉!" has one too many. */
  #mend(next: string, start: number): void {
    if (/[,.!?;:]/.test(next)) this.#sink.closeUp();
    else if (isInWord(next) && /[\p{L}\p{N}.,!?]/u.test(this.#lastSpoken)) this.gap("space", start);
  }
}
