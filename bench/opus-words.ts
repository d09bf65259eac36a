/** What Opus does to recognition, in each direction, and what each setting of the server's encoder costs. */
import { parseArgs } from "node:util";
import { pcmToFloat } from "../src/audio/pcm.ts";
import { loadRecognizer } from "../src/local/recognition/moonshine.ts";
import { ENCODER_SETTINGS } from "../src/transports/websocket/opus-codec.ts";
import { libopus } from "../test/support/libopus.ts";
import { opusPeer } from "../test/support/opus-peer.ts";
import { readRecordings, synthesizeRecordings } from "./recordings.ts";
import { wordErrors, words } from "./word-errors.ts";

const CODECS = {
  PCM: undefined,
  "Opus up, with a browser's settings": {},
  [`Opus down, complexity ${ENCODER_SETTINGS.complexity}`]: ENCODER_SETTINGS,
  ...Object.fromEntries(
    [0, 5, 10].map((complexity) => [`  at complexity ${complexity}`, { ...ENCODER_SETTINGS, complexity }]),
  ),
};

function throughOpus(samples, settings) {
  const peer = opusPeer(libopus, 16_000, settings);
  const before = process.threadCpuUsage();
  const frames = [...peer.encode(samples), ...peer.flush()];
  const { user, system } = process.threadCpuUsage(before);
  const bytes = frames.reduce((sum, frame) => sum + frame.byteLength, 0);
  return { samples: peer.decode(frames), bytes, cpuMs: (user + system) / 1000 };
}

export async function run(args: string[]): Promise<void> {
  const folder = parseArgs({ args, options: { recordings: { type: "string" } }, strict: false }).values.recordings;
  const recordings = await (folder ? readRecordings(folder) : synthesizeRecordings());
  const total = recordings.flatMap(({ transcript }) => words(transcript)).length;
  const seconds = recordings.reduce((sum, { samples }) => sum + samples.length / 16_000, 0);
  console.log(`${recordings.length} recordings ${folder ? `from ${folder}` : "made by Flite"}, ${total} words\n`);
  const recognize = await loadRecognizer();
  for (const [name, settings] of Object.entries(CODECS)) {
    let [errors, bytes, cpuMs] = [0, 0, 0];
    for (const { samples, transcript } of recordings) {
      const sent = settings ? throughOpus(samples, settings) : { samples, bytes: samples.byteLength, cpuMs: 0 };
      errors += wordErrors(transcript, (await recognize({ samples: pcmToFloat(sent.samples) })).text);
      bytes += sent.bytes;
      cpuMs += sent.cpuMs;
    }
    const rate = `${((100 * errors) / total).toFixed(1)}% word errors (${errors})`;
    const cost = `${Math.round(bytes / 125 / seconds)} kbit/s, ${(cpuMs / seconds).toFixed(1)} ms to encode a second`;
    console.log(`${name.padEnd(36)}${rate.padEnd(26)}${cost}`);
  }
}
