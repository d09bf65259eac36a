import { writeFileSync } from "node:fs";
import { extname } from "node:path";
import { readArguments } from "../command.ts";
import { Failure } from "../failure.ts";
import { checkOutputFile } from "../output-file.ts";
import { readRecording, SAMPLES_PER_MS } from "../recording.ts";
import { note, progress } from "../terminal.ts";
import { FORMATS, formatNamed } from "./formats.ts";
import { transcribe } from "./recognition.ts";

export const help = `Usage: repartee transcribe FILE [OPTIONS]

Finds the English speech in a recording and prints each segment with its times. It runs on this machine, with the
local engine's models. "-" reads standard input. Formats other than WAV need ffmpeg.

  --format NAME   text, json, srt or vtt. Default: the extension of --out, or text
  --json          The same as --format json: { durationMs, text, segments: [{ startMs, endMs, text }] }
  --out FILE      Write there instead of printing`;

export async function run(args: string[]): Promise<void> {
  const options = { format: { type: "string" }, json: { type: "boolean" }, out: { type: "string" } } as const;
  const { values, positionals } = readArguments(args, options, 1);
  const [path] = positionals;
  if (path === undefined) throw new Failure("input", "Name a recording: repartee transcribe FILE.wav");
  const named = values.format ?? (values.json ? "json" : formatNamed(extname(values.out ?? "").slice(1)));
  const format = formatNamed(named ?? "text");
  if (!format) throw new Failure("input", `--format is "${named}". Use ${Object.keys(FORMATS).join(", ")}.`);
  if (values.json && format !== "json") throw new Failure("input", `--json contradicts --format ${named}.`);
  if (values.out !== undefined) checkOutputFile(values.out, [path]);

  const samples = await readRecording(path);
  const segments = await transcribe(samples);
  const output = FORMATS[format]({ durationMs: Math.round(samples.length / SAMPLES_PER_MS), segments });
  progress("");
  if (segments.length === 0) note(`No speech was found in ${path}.`);
  if (values.out) writeFileSync(values.out, output);
  else process.stdout.write(output);
}
