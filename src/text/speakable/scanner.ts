import {
  isEmoji,
  matchAngle,
  matchCitation,
  matchDivider,
  matchEmphasis,
  matchEscape,
  matchLineMarker,
  matchSquare,
  type View,
} from "./markup.ts";
import { type Gap, type SpeechSink, SpeechWriter } from "./speech-writer.ts";

/** The longest tag or link label that is recognized. It bounds both the work per character and the wait. */
const LOOKAHEAD_CHARS = 200;
const WAIT = 0;

/** Turns streamed Markdown into the characters to speak, reading each one once. */
export class SpeakableScanner {
  readonly #sink: SpeechSink;
  readonly #keepTags: boolean;
  #unread = "";
  #offset = 0;
  #before = "";
  #line: "start" | "prose" | "heading" | "item" | "row" = "start";
  #atMarker = true;
  #code: "span" | "fence" | undefined;
  #emphasis: Record<string, number> = {};
  #links = 0;
  #addressDepth = 0;
  #writer: SpeechWriter;

  constructor(sink: SpeechSink, keepTags: boolean) {
    this.#sink = sink;
    this.#keepTags = keepTags;
    this.#writer = new SpeechWriter(sink, keepTags);
  }

  push(text: string): void {
    this.#unread += text;
    this.#scan(false);
  }

  /** Decides whatever was waiting for more text. What follows starts a new line. */
  flush(): void {
    this.#scan(true);
    this.#endLine();
    this.#before = "";
    this.#writer = new SpeechWriter(this.#sink, this.#keepTags);
  }

  #scan(final: boolean): void {
    const text = this.#unread;
    const end = !final && /[\ud800-\udbff]/.test(text.slice(-1)) ? text.length - 1 : text.length;
    let at = 0;
    while (at < end) {
      const ahead = text.slice(at, Math.min(end, at + LOOKAHEAD_CHARS));
      const length = this.#step({ ahead, growing: !final && ahead.length < LOOKAHEAD_CHARS, before: this.#before });
      if (length === WAIT) break;
      at += length;
      this.#offset += length;
      this.#before = text.charAt(at - 1);
    }
    this.#unread = text.slice(at);
  }

  /** Handles what comes next and returns its length. */
  #step(view: View): number {
    const char = String.fromCodePoint(view.ahead.codePointAt(0) ?? 0);
    if (char === "\n" || char === "\r") return this.#lineBreak(char);
    if (this.#addressDepth > 0) {
      this.#addressDepth += char === "(" ? 1 : char === ")" ? -1 : 0;
      return char.length;
    }
    const length = (this.#atMarker ? this.#lineMarker(view) : undefined) ?? this.#inline(view, char);
    if (length !== undefined) return length;
    if (/[ \t\v\f\u2000-\u2006\u2008-\u200a\u2028\u2029\u3000]/.test(char)) this.#gap("space");
    else if (isEmoji(char) || (char === "\u200d" && this.#writer.justSkipped) || /[\p{Cc}\ufeff]/u.test(char))
      this.#writer.skip();
    else this.#say(char);
    return char.length;
  }

  #lineBreak(char: string): number {
    if (char === "\n" && this.#before === "\r") return 1;
    if (this.#line === "start") this.#emphasis = {};
    this.#gap(this.#line === "prose" && this.#code !== "fence" ? "line" : "block");
    this.#endLine();
    return 1;
  }

  #endLine(): void {
    [this.#line, this.#atMarker, this.#links, this.#addressDepth] = ["start", true, 0, 0];
    if (this.#code === "span") this.#code = undefined;
  }

  #lineMarker(view: View): number | undefined {
    const marker = matchLineMarker(view);
    if (marker === "wait") return WAIT;
    if (!marker || (this.#code && marker.kind !== "fence" && marker.kind !== "indent")) {
      this.#atMarker = false;
      if (this.#line === "start") this.#line = "prose";
      return undefined;
    }
    const { kind, length } = marker;
    this.#gap(kind === "indent" ? "space" : "block");
    if (kind === "fence") this.#code = this.#code ? undefined : "fence";
    if (kind === "heading" || kind === "item" || kind === "row") this.#line = kind;
    if (kind === "row" || kind === "heading") this.#atMarker = false;
    if (kind === "numbered") {
      this.#writer.listNumber(view.ahead.slice(0, length), this.#offset);
      [this.#line, this.#atMarker] = ["item", false];
    }
    return length;
  }

  #inline(view: View, char: string): number | undefined {
    if (char === "`" && this.#code !== "fence") {
      if (view.before !== "`") this.#code = this.#code ? undefined : "span";
      return 1;
    }
    if (this.#code) return undefined;
    if (char === "*" || char === "_" || char === "~") return this.#emphasisRun(view, char);
    if (char === "[" || char === "!") return this.#square(view);
    if (char === "【" || char === "\ue200") {
      const match = matchCitation(view);
      if (typeof match === "object") this.#writer.skip();
      return match === "wait" ? WAIT : match?.length;
    }
    if (char === "]" && this.#links > 0) return this.#linkEnd(view);
    if (char === "<") return this.#angle(view);
    if (char === "\\" || char === "&") {
      const match = matchEscape(view);
      if (typeof match === "object") this.#say(match.kind);
      return match === "wait" ? WAIT : match?.length;
    }
    if (this.#line !== "row" && this.#line !== "heading") return undefined;
    const match = matchDivider(view, this.#line);
    if (match === "wait") return WAIT;
    if (match?.kind === "inner") this.#writer.endCell(this.#offset);
    return match?.length;
  }

  #emphasisRun(view: View, mark: string): number | undefined {
    const open = this.#emphasis[mark] ?? 0;
    const match = matchEmphasis(view, open > 0);
    if (typeof match !== "object") return match && WAIT;
    if (match.kind === "text") this.#say(view.ahead.slice(0, match.length));
    else this.#emphasis[mark] = Math.max(0, open + (match.kind === "open" ? match.length : -match.length));
    return match.length;
  }

  #square(view: View): number | undefined {
    const match = matchSquare(view, this.#writer.startsSentence, this.#writer.lastWord);
    if (typeof match !== "object") return match && WAIT;
    // A citation that is a link leaves its closing bracket, and so its address, to be read as a link's.
    if (match.kind === "link" || match.kind === "footnote-link") this.#links++;
    if (match.kind.startsWith("footnote")) this.#writer.skip();
    if (match.kind === "tag") this.#writer.tag(view.ahead.slice(0, match.length), this.#offset);
    return match.length;
  }

  #linkEnd({ ahead, growing }: View): number | undefined {
    if (growing && ahead.length === 1) return WAIT;
    if (ahead[1] !== "(") return undefined;
    this.#links--;
    this.#addressDepth = 1;
    return 2;
  }

  #angle(view: View): number | undefined {
    const match = matchAngle(view);
    if (typeof match !== "object") return match && WAIT;
    const { kind, length } = match;
    if (kind === "address") this.#say(view.ahead.slice(1, length - 1));
    else if (kind === "html-block") this.#gap("block");
    else if (kind !== "html") this.#writer.tag(view.ahead.slice(0, length), this.#offset, kind);
    return length;
  }

  #say(text: string): void {
    this.#writer.say(text, this.#offset);
  }

  #gap(gap: Gap): void {
    this.#writer.gap(gap === "space" && this.#links > 0 ? "glued" : gap, this.#offset);
  }
}
