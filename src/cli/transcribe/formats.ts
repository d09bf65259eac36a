import { cueTime, escapeCue } from "../../text/cues.ts";

export interface Segment {
  startMs: number;
  endMs: number;
  text: string;
}

interface Transcript {
  durationMs: number;
  segments: Segment[];
}

const times = ({ startMs, endMs }: Segment): string => `${cueTime(startMs)} --> ${cueTime(endMs)}`;

/** Each gives a whole file. */
export const FORMATS = {
  text: ({ segments }: Transcript): string => segments.map((cue) => `[${times(cue)}] ${cue.text}\n`).join(""),
  json: ({ durationMs, segments }: Transcript): string =>
    `${JSON.stringify({ durationMs, text: segments.map(({ text }) => text).join(" "), segments }, null, 2)}\n`,
  srt: ({ segments }: Transcript): string =>
    segments.map((cue, index) => `${index + 1}\n${times(cue).replaceAll(".", ",")}\n${cue.text}\n\n`).join(""),
  vtt: ({ segments }: Transcript): string =>
    ["WEBVTT\n", ...segments.map((cue) => `${times(cue)}\n${escapeCue(cue.text)}\n`)].join("\n"),
};

type Format = keyof typeof FORMATS;

/** The format with this name or file extension. */
export function formatNamed(written: string): Format | undefined {
  const name = written.toLowerCase().replace("webvtt", "vtt").replace("txt", "text");
  return Object.hasOwn(FORMATS, name) ? (name as Format) : undefined;
}
