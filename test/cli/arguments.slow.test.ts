import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encodeWav } from "../../src/audio/wav.ts";
import { folderWith, repartee } from "./run.ts";

test("every command that the help lists has help of its own", async () => {
  const names = (await repartee(["--help"])).stdout.match(/(?<=^ {2})\w+/gm);
  expect(names).toEqual(["init", "call", "transcribe", "engine", "doctor", "deploy"]);
  for (const name of names) {
    const usage = expect.stringContaining(`Usage: repartee ${name}`);
    expect(await repartee([name, "--help"])).toEqual({ code: 0, stdout: usage, stderr: "" });
  }
});

const FILES = { "song.wav": `ID3${"\0".repeat(40)}`, "none.wav": encodeWav(new Int16Array(0), 8000) };

test.each([
  ["dial", 'no command "dial"'],
  ["call --txt hi", "Unknown option '--txt'"],
  ["call", "Give something to say"],
  ["call gone.wav", "gone.wav: no such file"],
  ["call song.wav", "this is MP3"],
  ["call --text hi --out no/reply.wav", "Cannot write no/reply.wav"],
  ["call --text hi --url ftp://localhost", "--url must be"],
  ["transcribe none.wav", "holds no audio"],
  ["transcribe none.wav --format doc", "Use text, json, srt, vtt"],
  ["engine --port 70000", "from 0 to 65535"],
  ["deploy", "Wrangler is not installed"],
])("`%s` ends with status 2 and says: %s", async (line, message) => {
  const result = await repartee(line.split(" "), { cwd: folderWith(FILES) });
  expect(result).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("a recording is never overwritten by the output", async () => {
  const cwd = folderWith({ "talk.wav": encodeWav(new Int16Array(800), 8000) });
  expect((await repartee(["transcribe", "talk.wav", "--out", "./talk.wav"], { cwd })).code).toBe(2);
  expect(readFileSync(join(cwd, "talk.wav"))).toHaveLength(1644);
});
