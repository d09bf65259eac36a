// The rules for each piece of Markdown. A rule sees a bounded window of text and answers "wait" whenever more text
// could change its answer, which is why the result does not depend on how the text was split into tokens.
import { ALPHANUMERIC, SPACELESS } from "../scripts.ts";
import { type AngleTag, angleTagKind, isSquareTag } from "./tags.ts";

export interface View {
  /** The text from the current position on. */
  ahead: string;
  /** Whether `ahead` may still grow. */
  growing: boolean;
  /** The character before it. */
  before: string;
}

type LineMarker = "indent" | "rule" | "fence" | "heading" | "item" | "numbered" | "row";
type Match<Kind> = { kind: Kind; length: number } | "wait" | undefined;

const UNFINISHED_LINE_MARKER = /^(?:[ \t>#*+\-_=|:•`~]*|\d{1,3}[.)]?|(?:`{3,}|~{3,})[^`\r\n]*|[-*+] +\[[ xX]?\]?)$/;
const LINE_MARKERS: readonly [LineMarker, RegExp][] = [
  ["fence", /^(?:`{3,}|~{3,})[^`\r\n]*(?![^\r\n])/],
  ["indent", /^(?:[ \t]+|>+(?![\d=]))/],
  ["rule", /^[-*_=|:][-*_=|: \t]{2,}(?![^\r\n])/],
  ["heading", /^#{1,6}[ \t]/],
  ["item", /^(?:[-*+] +\[[ xX]\] |[-*+][ \t]|•)/],
  ["numbered", /^\d{1,3}[.)](?=[ \t])/],
  ["row", /^\|/],
];

export function matchLineMarker({ ahead, growing }: View): Match<LineMarker> {
  if (growing && UNFINISHED_LINE_MARKER.test(ahead)) return "wait";
  for (const [kind, pattern] of LINE_MARKERS) {
    const found = pattern.exec(ahead);
    if (found) return { kind, length: found[0].length };
  }
  return undefined;
}

/** Whether the character is part of a word in a script with spaces, where a symbol inside a word is not markup. */
export function isInWord(char: string): boolean {
  return ALPHANUMERIC.test(char) && !SPACELESS.test(char);
}

/** A run of `*`, `_` or `~`. `isOpen` says whether an earlier run of the same character awaits its partner. */
export function matchEmphasis({ ahead, growing, before }: View, isOpen: boolean): Match<"open" | "close" | "text"> {
  const mark = ahead.charAt(0);
  let length = 1;
  while (ahead[length] === mark) length++;
  if (growing && length === ahead.length) return "wait";
  const after = ahead.charAt(length);
  const [spaceBefore, spaceAfter] = [before.trim() === "", after.trim() === ""];
  const inWord = isInWord(before) && isInWord(after);
  const text = { kind: "text", length } as const;
  if (mark === "~" && length === 1) return text;
  if (spaceBefore && spaceAfter) return isOpen && length > 1 ? { kind: "close", length } : text;
  if (mark === "_" && (inWord || before === "/")) return text;
  if (isOpen && !spaceBefore) return { kind: "close", length };
  if (/[\d)]/.test(before) && /[\d(]/.test(after)) return text;
  if (length > 1) return { kind: spaceAfter ? "close" : "open", length };
  if (isInWord(before) || spaceAfter || /[.,)]/.test(after)) return text;
  if (/\d/.test(after)) {
    // "*67" is a key to press and "*5 left*" is emphasis; only a partner nearby tells them apart.
    const rest = ahead.slice(1, 40).split(/[\r\n]/, 2);
    if (/\S[*_]/.test(rest[0] ?? "")) return { kind: "open", length };
    return growing && ahead.length < 40 && rest.length === 1 ? "wait" : text;
  }
  return { kind: "open", length };
}

const BRACKETED = /^!?\[((?:[^[\]\r\n]|\[[^[\]\r\n]*\])*)\]/;
const UNFINISHED_BRACKETED = /^(?:!|!?\[(?:[^[\]\r\n]|\[[^[\]\r\n]*\])*(?:\[[^[\]\r\n]*|\])?)$/;

/** "[1]", "[2, 3]", "[4-6]", "[doc1]", "[source: leaflet]". No source has the number 0, but an array's first item has. */
const CITATION = /^(?:(?:doc ?)?[1-9]\d{0,2}(?: ?[,;–-] ?\d{1,3})*|(?:source|ref|cite|citation)(?::.+| \d+)|.*†.*)$/i;
/** A number in brackets after one of these is something to do. */
const BEFORE_KEY =
  /^(?:press|dial|enter|choose|select|type|say|option|key|number|pulse|marque|tapez|sur|drücken|taste)$/i;

/** The citation marks of OpenAI's models: "【4:0†source】", and a run between two private-use characters. */
export function matchCitation({ ahead, growing }: View): Match<"footnote"> {
  if (growing && /^(?:【[^】\r\n]*|\ue200[^\ue201]*)$/.test(ahead)) return "wait";
  const whole = /^(?:【(?:[\d:,]+|[^】\r\n]*†[^】\r\n]*)】|\ue200[^\ue201]*\ue201)/.exec(ahead)?.[0];
  return whole === undefined ? undefined : { kind: "footnote", length: whole.length };
}

/** Text that starts with `[` or `![`. For a link, the length is that of its opening bracket only. */
export function matchSquare(
  view: View,
  startsSentence: boolean,
  lastWord: string,
): Match<"link" | "tag" | "footnote" | "footnote-link"> {
  const { ahead, growing, before } = view;
  if (isInWord(before) && ahead[0] === "!") return undefined;
  if (growing && UNFINISHED_BRACKETED.test(ahead)) return "wait";
  const [whole, label] = BRACKETED.exec(ahead) ?? [];
  if (whole === undefined || label === undefined) return undefined;
  // Straight after a word, only a web address tells a link from code such as "f[0](x)".
  const opening = isInWord(before) ? "(http" : "(";
  const rest = ahead.slice(whole.length);
  const cites =
    ahead[0] === "[" &&
    lastWord !== "" &&
    !BEFORE_KEY.test(lastWord) &&
    CITATION.test(label.replace(/^\[(.*)\]$/, "$1"));
  if (rest.startsWith(opening) && cites) return { kind: "footnote-link", length: whole.length - 1 };
  if (rest.startsWith(opening)) return { kind: "link", length: whole.indexOf("[") + 1 };
  if (growing && opening.startsWith(rest)) return "wait";
  if (ahead[0] === "!") return undefined;
  if (cites || /^\^\w+$/.test(label)) return { kind: "footnote", length: whole.length };
  if (isInWord(before) || !isSquareTag(label, startsSentence)) return undefined;
  return { kind: "tag", length: whole.length };
}

export function matchAngle({ ahead, growing }: View): Match<AngleTag | "address"> {
  if (growing && /^<(?:[/a-z][^<>\r\n]*)?$/i.test(ahead)) return "wait";
  const whole = /^<[/a-z][^<>\r\n]*>/i.exec(ahead)?.[0];
  if (whole === undefined) return undefined;
  const kind = /^<(?:https?:\/\/|[^\s@]+@)\S+$/.test(whole) ? "address" : angleTagKind(whole);
  return kind && { kind, length: whole.length };
}

const ENTITIES: Readonly<Record<string, string>> = {
  "&amp;": "&",
  "&lt;": "<",
  "&gt;": ">",
  "&quot;": '"',
  "&apos;": "'",
  "&#39;": "'",
  "&nbsp;": "\u00a0",
};

/** A backslash escape or an entity; the kind is the character it stands for. */
export function matchEscape({ ahead, growing }: View): Match<string> {
  if (growing && /^(?:\\|&[#\w]{0,4})$/.test(ahead)) return "wait";
  const whole = /^(?:\\[*_#`~|[\]<>$.!+-]|&[#\w]{2,4};)/.exec(ahead)?.[0];
  const kind = whole?.[0] === "\\" ? whole[1] : ENTITIES[whole ?? ""];
  return whole && kind ? { kind, length: whole.length } : undefined;
}

/** The bar between table cells, or the hashes that may close a heading, with the blanks around them. */
export function matchDivider({ ahead, growing }: View, line: "row" | "heading"): Match<"inner" | "last"> {
  if (growing && (line === "row" ? /^[ \t]*\|?[ \t]*$/ : /^[ \t]+#*[ \t]*$/).test(ahead)) return "wait";
  const whole = (line === "row" ? /^[ \t]*\|[ \t]*/ : /^[ \t]+#+[ \t]*(?![^\r\n])/).exec(ahead)?.[0];
  if (whole === undefined) return undefined;
  return { kind: /[^\r\n]/.test(ahead.charAt(whole.length)) ? "inner" : "last", length: whole.length };
}

const EMOJI =
  /[\p{Extended_Pictographic}\p{Emoji_Modifier}\p{Regional_Indicator}\u{e0020}-\u{e007f}]|\u20e3|\ufe0e|\ufe0f/u;

/** Unicode counts a few signs as pictures that are read as words or punctuation. */
export function isEmoji(char: string): boolean {
  return char > "\u00ff" && EMOJI.test(char) && !"™‼⁉↔".includes(char);
}
