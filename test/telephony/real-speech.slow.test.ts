import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { WebSocket } from "ws";
import { floatToPcm, pcmToFloat, rms } from "../../src/audio/pcm.ts";
import { resample } from "../../src/audio/resample.ts";
import { loadSynthesizer } from "../../src/local/synthesis/flite.ts";
import { trimPadding } from "../../src/pipeline/cascade/padding.ts";
import { type DevServer, startDevServer } from "../support/dev-server.ts";
import { synthesizeSpeech } from "../support/speech.ts";
import { type Network, SimulatedCall } from "./carrier.ts";
import { TwilioStandIn } from "./twilio/twilio-stand-in.ts";

const twilio = await TwilioStandIn.start();
const vars = { ...twilio.vars, ACCESS_KEY: "the-owner's-key" };
const PATIENT = { timeout: 30_000, interval: 50 };
let server: DevServer;
let stateDir: string;
let clock: NodeJS.Timeout | undefined;

beforeAll(async () => {
  stateDir = mkdtempSync(join(tmpdir(), "repartee-"));
  server = await startDevServer({ vars, stateDir });
  twilio.workerUrl = server.url;
});

afterAll(async () => {
  clearInterval(clock);
  await twilio.stop();
  await server?.stop();
  rmSync(stateDir, { recursive: true, force: true, maxRetries: 5 });
});

const network: Network = {
  fetch: (path, init) => fetch(server.url + path, init),
  async connect(path, headers) {
    const socket = new WebSocket(`ws://127.0.0.1:${server.port}${path}`, { headers });
    await once(socket, "open");
    return socket;
  },
};

function dialInRealTime() {
  const call = new SimulatedCall(network);
  let frames = Math.floor(performance.now() / 20);
  clock = setInterval(() => {
    const due = Math.floor(performance.now() / 20) - frames;
    frames += due;
    if (call.socket) call.stream.advance(due * 20);
  }, 10);
  return call;
}

const overThePhone = async (text: string) =>
  floatToPcm(resample(pcmToFloat(await synthesizeSpeech(text)), 16_000, 8000));

test("a whole call in real speech, with a barge-in and a restart, leaves a history of what was played", async () => {
  const [help, thanks, goodbye] = [
    await overThePhone("What can you do?"),
    await overThePhone("Thank you very much."),
    await overThePhone("That is all, goodbye."),
  ];
  const call = dialInRealTime();
  const history = async () => {
    const headers = { Authorization: `Bearer ${vars.ACCESS_KEY}` };
    const response = await fetch(`${server.url}/api/calls/assistant/${call.callSid}/transcript`, { headers });
    return (await response.json()).messages;
  };
  await expect.poll(history, PATIENT).toHaveLength(1);
  const [first, greetingMs] = [call.stream, call.stream.playedMs];

  first.say(help);
  await expect.poll(() => first.playedMs, PATIENT).toBeGreaterThan(greetingMs + 1300);
  first.say(thanks);
  await expect.poll(history, PATIENT).toHaveLength(5);

  call.reachable = server.crash().then(async () => {
    server = await startDevServer({ vars, stateDir, port: server.port });
  });
  await call.reachable;
  await expect.poll(() => call.streams, PATIENT).toHaveLength(2);
  call.stream.say(goodbye);
  await call.ended;
  clearInterval(clock);

  const messages = await history();
  expect(messages).toMatchObject([
    { role: "assistant", text: "Hello! What can I do for you?" },
    { role: "user", text: expect.stringMatching(/what can you do/i) },
    { role: "assistant", text: expect.stringContaining("set of rules"), interrupted: true },
    { role: "user", text: expect.stringMatching(/thank you/i) },
    { role: "assistant", text: "You're welcome." },
    { role: "user", text: expect.stringMatching(/good\W?bye/i) },
    { role: "assistant", text: expect.stringContaining("Goodbye!") },
  ]);
  expect(messages.filter((message) => message.interrupted)).toHaveLength(1);
  expect(call.verbs).toEqual(["Connect", "Redirect", "Connect", "Redirect", "Hangup"]);
  expect([...first.violations, ...call.stream.violations]).toEqual([]);
  expect(call.stream.queuedMs).toBe(0);

  // The agent's voice is deterministic, so it can be made again here as a witness of what left the telephone.
  const synthesize = await loadSynthesizer();
  const agentSays = async (text: string) => {
    const [whole, kept] = [await synthesize({ text, voice: "awb", sampleRate: 16_000 }), []];
    const sink = { audio: ({ data }) => kept.push(...new Int16Array(data)), words() {} };
    trimPadding(sink, { format: { encoding: "pcm16", sampleRate: 16_000 } }).audio({ data: whole.slice().buffer });
    return resample(pcmToFloat(Int16Array.from(kept)), 16_000, 8000);
  };
  const soundMs = (samples: Float32Array) => samples.findLastIndex((sample) => Math.abs(sample) > 0.02) / 8;
  const allWords = messages[2].text.split(" ");
  const storedWords = messages[2].text.slice(0, messages[2].heardChars).trim().split(" ").length;
  const endOfWordMs = async (count: number) => soundMs(await agentSays(allWords.slice(0, count).join(" ")));
  const playedMs = (first.clears.findLast(({ droppedMs }) => droppedMs > 1000)?.playedMs ?? 0) - greetingMs;
  // Flite gives no word timings, so the cut may be a word out either way.
  expect(playedMs).toBeGreaterThan(await endOfWordMs(storedWords - 2));
  expect(playedMs).toBeLessThan(await endOfWordMs(storedWords + 2));

  // The second stream has the whole goodbye, and no greeting. The pause after it depends on what follows.
  const [played, expected] = [pcmToFloat(call.stream.played()), await agentSays("Goodbye!")];
  expect(Math.abs(soundMs(played) - soundMs(expected))).toBeLessThan(20);
  expect(rms(played.map((sample, i) => sample - (expected[i] ?? 0)))).toBeLessThan(rms(expected) / 10);
}, 180_000);

test.each([
  ["human", "Thank you very much.", [/thank you/i, /welcome/]],
  ["machine_end_beep", "Thank you for calling. Leave a message.", [/^Please ring us back\.$/]],
])(
  "what is said on a placed call before the verdict %s is answered only if it is a person's",
  async (verdict, words, expected) => {
    const headers = { Authorization: `Bearer ${vars.ACCESS_KEY}` };
    const order = { key: verdict, to: "+15555550123", instructions: "Say hello.", voicemail: "Please ring us back." };
    const speech = await overThePhone(words);
    twilio.detectsPeople = false;
    const placed = await fetch(`${server.url}/twilio/calls`, { method: "POST", headers, body: JSON.stringify(order) });
    const transcript = `${server.url}/api/calls/assistant/${(await placed.json()).name}/transcript`;
    const said = async () => (await (await fetch(transcript, { headers })).json()).messages.map(({ text }) => text);
    const { call, detect } = twilio.placed.at(-1);
    await expect.poll(said, PATIENT).toHaveLength(1);
    call.stream.say(speech);
    await expect.poll(() => call.stream.speaking, PATIENT).toBe(false);
    await detect(verdict);
    await expect
      .poll(async () => (await said()).slice(1), PATIENT)
      .toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
    call.hangUp();
    expect(twilio.violations).toEqual([]);
  },
);
