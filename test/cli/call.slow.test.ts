import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { WebSocketServer } from "ws";
import { decodeWav, encodeWav } from "../../src/audio/wav.ts";
import { parseFrame } from "../../src/protocol/parse.ts";
import { freePort } from "../support/dev-server.ts";
import { folderWith, repartee } from "./run.ts";

const KEY = "the-owners-access-key";
const REPLY_MS = 300;

/** Greets, and repeats what it is told. Like the real one, it goes on only when told that its audio has played. */
async function startAgent({ onText = undefined, failingHook = "" } = {}) {
  const seen = { types: [] as string[], loudSamples: 0, features: undefined };
  const server = createServer((request, response) => {
    const refusal = { error: { code: "access_key_required", message: "This agent needs an access key." } };
    if (request.headers.authorization !== `Bearer ${KEY}`) response.writeHead(401).end(JSON.stringify(refusal));
    else response.end(JSON.stringify({ agent: "assistant", name: "one", token: "token" }));
  });
  new WebSocketServer({ server }).on("connection", (socket) => {
    const send = (message) => socket.send(JSON.stringify(message));
    let streamId = 0;
    let isHearing = false;
    function speak(text: string, heard?: string) {
      if (heard) send({ type: "transcript", role: "user", text: heard });
      send({ type: "status", status: "speaking" });
      send({ type: "transcript_end", text });
      send({ type: "voice.audio", streamId: ++streamId });
      socket.send(new Int16Array(REPLY_MS * 24).fill(streamId * 1024));
    }
    function report(hook) {
      if (hook === failingHook) send({ type: "voice.hook_failed", hook });
      if (hook === "onCallEnd") send({ type: "voice.hooks_done" });
    }
    socket.on("message", (data: Buffer, isBinary) => {
      if (isBinary) {
        const loud = new Int16Array(Uint8Array.from(data).buffer).filter((sample) => sample > 4000).length;
        if (isHearing && loud === 0) setTimeout(speak, 400, "I heard that.", "a sound");
        isHearing = loud > 0;
        seen.loudSamples += loud;
        return;
      }
      const { message } = parseFrame(String(data));
      seen.types.push(message.type);
      const hook = { hello: "onVoiceSessionStart", start_call: "onCallStart", end_call: "onCallEnd" }[message.type];
      seen.features ??= message.features;
      if (failingHook && seen.features.includes("hooks")) {
        if (message.type === "hello") send({ type: "welcome", features: ["hooks"] });
        setTimeout(report, hook === "onCallEnd" ? 600 : 0, hook);
      }
      if (message.type === "end_call") send({ type: "status", status: "idle" });
      else if (message.type === "start_call") {
        send({ type: "audio_config", format: "pcm16", sampleRate: 24_000 });
        speak("Hello.");
      } else if (message.type === "text_message") {
        if (onText) onText(socket, send);
        else speak(`${message.text}\x1b[2J`, message.text);
      } else if (message.type === "voice.played" && message.streamId === streamId && message.positionMs >= REPLY_MS) {
        send({ type: "status", status: "listening" });
      }
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { seen, url: `127.0.0.1:${server.address().port}` };
}

test("speaks and types in the order given, and saves the replies without the greeting", async () => {
  const { url, seen } = await startAgent();
  const cwd = folderWith({ "sound.wav": encodeWav(new Int16Array(8820).fill(8000), 44_100) });
  const args = ["call", "--text", "One", "sound.wav", "--url", url, "--out", "reply.wav"];
  const { code, stdout } = await repartee(args, { cwd, env: { REPARTEE_ACCESS_KEY: KEY } });

  expect([code, stdout]).toEqual([
    0,
    "Agent: Hello.\nYou:   One\nAgent: One[2J\nYou:   a sound\nAgent: I heard that.\n",
  ]);
  expect(seen.loudSamples / 16).toBeCloseTo(200, 0);
  const { samples, sampleRate } = decodeWav(readFileSync(join(cwd, "reply.wav")));
  expect([sampleRate, samples.length, samples[0] * 32, samples.at(-1) * 32]).toEqual([24_000, 2 * REPLY_MS * 24, 2, 3]);
  await expect.poll(() => seen.types.at(-1)).toBe("end_call");
});

test("fails, with JSON that says why, if the agent reports an error, drops the socket or does nothing", async () => {
  async function failure(onText, timeout = "30") {
    const { url } = await startAgent({ onText });
    const args = ["call", "--text=Hi", "--url", url, "--key", KEY, "--json", "--timeout", timeout];
    const { code, stdout } = await repartee(args);
    return { code, ...JSON.parse(stdout) };
  }
  const results = await Promise.all([
    failure((_, send) => send({ type: "error", message: "The model failed." })),
    failure((socket) => socket.terminate()),
    failure(() => {}, "2"),
  ]);
  const causes = ["The model failed.", "connection closed", "did nothing for 2 s"];
  expect(results).toMatchObject(
    causes.map((cause) => ({ code: 1, greeting: "Hello.", error: expect.stringContaining(cause) })),
  );
});

test("finishes the call and then fails if one of the agent's hooks throws", async () => {
  const hooks = ["onVoiceSessionStart", "onCallStart", "onCallEnd"];
  const results = hooks.map(async (failingHook) => {
    const { url } = await startAgent({ failingHook });
    return repartee(["call", "--text=Hi", "--url", url, "--key", KEY]);
  });
  expect(await Promise.all(results)).toEqual(
    hooks.map((hook) => ({
      code: 1,
      stdout: expect.stringContaining("Agent: Hi"),
      stderr: expect.stringContaining(`${hook} threw`),
    })),
  );
});

test("names the fix for a missing key, and for a server that is not running", async () => {
  const call = (url: string) => repartee(["call", "--text", "Hi", "--url", url]);
  const refused = (message: string) => ({ code: 3, stdout: "", stderr: expect.stringContaining(message) });
  expect(await call((await startAgent()).url)).toEqual(refused("REPARTEE_ACCESS_KEY"));
  expect(await call(`127.0.0.1:${await freePort()}`)).toEqual(refused("npm run dev"));
});
