const TIME = String.raw`(?:\d+:)?\d{1,2}:\d{1,2}(?:[.,:]\d{1,3})?`;
const TIMING = new RegExp(String.raw`^(${TIME})\s*--?>\s*(${TIME})`);
const SIGNATURE = /^WEBVTT(?:\s|$)/;
const ENTITIES: Readonly<Record<string, string>> = {
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  apos: "'",
  nbsp: " ",
  lrm: "",
  rlm: "",
};

/** A title or two may stand above the first cue, but a timing further down is only quoted in some other text. */
const FIRST_CUE_LINES = 4;
/** A cue that repeats a line after a longer silence is someone saying it again. */
const ROLLING_GAP_SECONDS = 0.1;
const MAX_ROLLING_LINES = 8;

interface Cue {
  start: number;
  end: number;
  lines: string[];
}

/** Whether the text is SRT or WebVTT. */
export function isCaptions(text: string): boolean {
  const opening = text.split(/\n\s*/, FIRST_CUE_LINES);
  return SIGNATURE.test(text) || (opening.some((line) => TIMING.test(line)) && !opening.join().includes("```"));
}

/** What is said in SRT or WebVTT captions, a caption line to a line. */
export function captionsToText(text: string): string {
  const said: string[] = [];
  let previous: Cue | undefined;
  for (const cue of readCues(text)) {
    const rolls = previous && cue.start - previous.end <= ROLLING_GAP_SECONDS;
    const shown = rolls ? (previous?.lines ?? []) : [];
    // Rolling captions show the last lines again, and the very last may have grown by some words.
    const repeated = cue.lines.slice(0, MAX_ROLLING_LINES).findLastIndex((_, last) =>
      cue.lines.slice(0, last + 1).every((line, i) => {
        const old = shown.at(i - last - 1);
        return line === old || (i === last && old !== undefined && line.startsWith(`${old} `));
      }),
    );
    said.length -= repeated + 1;
    for (const line of cue.lines) said.push(line);
    previous = cue;
  }
  return said.join("\n");
}

function readCues(text: string): Cue[] {
  const isWebVtt = SIGNATURE.test(text);
  const lines = text.split("\n").map((line) => line.trim());
  const cues: Cue[] = [];
  let inComment = false;
  for (const [index, line] of lines.entries()) {
    const [, start, end] = TIMING.exec(line) ?? [];
    const startsBlock = lines[index - 1] === "" && !TIMING.test(lines[index - 2] ?? "");
    if (start && end) cues.push({ start: seconds(start), end: seconds(end), lines: [] });
    if (start || line === "") inComment = false;
    else if (isWebVtt && startsBlock && /^(?:NOTE|STYLE|REGION)(?:\s|$)/.test(line)) inComment = true;
    else if (!inComment && !isCueName(lines, index, isWebVtt && startsBlock)) {
      for (const part of plainText(line).split("\n")) if (part.trim()) cues.at(-1)?.lines.push(part.trim());
    }
  }
  return cues;
}

/** SRT numbers its cues, and WebVTT may give them any name. Some converters double every line break. */
function isCueName(lines: readonly string[], index: number, anyName: boolean): boolean {
  const [line = "", next = "", afterNext = ""] = lines.slice(index, index + 3);
  if (TIMING.test(next)) return anyName || /^\d+$/.test(line);
  const doubled = next === "" && lines[index - 1] === "" && lines[index - 2] === "";
  return doubled && /^\d+$/.test(line) && TIMING.test(afterNext);
}

function seconds(time: string): number {
  const [clock = "", fraction = "0"] = time.split(/[.,]|:(?=\d{3}$)/);
  return clock.split(":").reduce((total, part) => total * 60 + Number(part), 0) + Number(`0.${fraction}`);
}

function plainText(line: string): string {
  return line
    .replace(/<v(?:\.[^\s<>]*)? ([^<>]+)>/g, "$1: ")
    .replace(/<rt>[^<>]*<\/rt>|\{\\[^{}]*\}/g, "")
    .replace(/<br ?\/?>|\\N/g, "\n")
    .replace(/<\/?(?:[biucv]|font|span|lang|ruby|rt)(?:[. ][^<>]*)?>|<[\d:.]{7,}>/gi, "")
    .replace(/&(?:#(\d{1,6}|x[\da-f]{1,5})|(\w+));/gi, (entity, code?: string, name: string = "") => {
      if (code) return String.fromCodePoint(Number(`0${code}`));
      return Object.hasOwn(ENTITIES, name) ? (ENTITIES[name] ?? "") : entity;
    })
    .replace(/[ \t]+/g, " ");
}
