/** The real client against the real mixin, since what a rejoin answers depends on both. */
import { runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect, onTestFinished, test, vi } from "vitest";
import { VoiceClient } from "../../src/browser/index.ts";
import { TestSocket } from "../../src/testing/test-socket.ts";
import { FakeAudioContext } from "../client/fake-audio.ts";

const WORDS = ["", "cancel", "my", "order", "track", "it"];
const eventually = (read) => expect.poll(read, { timeout: 10_000, interval: 5 });

/** Hears one word in each frame, and like a service answers a little later. */
function transcriber(heard) {
  return {
    createSession({ onInterim, onUtterance }) {
      let words = [];
      return {
        feed(frame) {
          const word = WORDS[new Int16Array(frame)[0]];
          if (!word) return;
          const text = [...words, word].join(" ");
          words.push(word);
          setTimeout(() => heard.push(word) && onInterim(text));
        },
        finalize() {
          setTimeout(onUtterance, 0, words.join(" "));
          words = [];
        },
        close() {},
      };
    },
  };
}

async function dial() {
  vi.stubGlobal("AudioContext", FakeAudioContext);
  for (const name of ["addEventListener", "removeEventListener"]) vi.stubGlobal(name, () => {});
  const stub = env.OurVoice.getByName(crypto.randomUUID());
  const [heard, turns] = [[], []];
  await runInDurableObject(stub, (agent) => {
    const tts = { synthesize: async () => new ArrayBuffer(320) };
    Object.assign(agent, { tts, transcriber: transcriber(heard), onTurn: (text) => turns.push(text) && "Done." });
  });
  let socket;
  const send = (frame) => socket.send(frame);
  const transport = {
    connected: false,
    connect() {},
    disconnect: () => socket.close(),
    sendJSON: send,
    sendBinary: send,
  };
  async function goOnline() {
    socket = new TestSocket(await stub.fetch("https://test.invalid/agents/a/b", { headers: { Upgrade: "websocket" } }));
    socket.onFrame = (frame) => transport.onmessage?.(frame instanceof ArrayBuffer ? frame : JSON.stringify(frame));
    transport.connected = true;
    transport.onopen();
  }
  const audioInput = { start: async () => {}, stop() {} };
  const client = new VoiceClient({ agent: "a", transport, audioInput, mode: "push-to-talk", minTalkMs: 0 });
  onTestFinished(() => {
    client.disconnect();
    vi.unstubAllGlobals();
  });
  const say = (words) => {
    for (const word of words) audioInput.onAudioData(new Int16Array(320).fill(WORDS.indexOf(word)).buffer);
  };
  async function press() {
    client.startTalking();
    await new Promise((resolve) => setTimeout(resolve));
  }
  await client.startCall();
  await goOnline();
  await eventually(() => client.status).toBe("listening");
  function goOffline() {
    socket.close();
    transport.connected = false;
    transport.onclose({ code: 1006 });
  }
  /** Muting ends the press at once, without its tail. */
  const release = () => client.toggleMute();
  return { client, heard, turns, say, press, release, goOffline, goOnline };
}

test.each([0, 2, 3])("a press cancelled offline is not answered, when the server had %d of its words", async (had) => {
  const { client, heard, turns, say, press, release, goOffline, goOnline } = await dial();
  const cancelled = ["cancel", "my", "order"];
  if (had) await press();
  say(cancelled.slice(0, had));
  await eventually(() => heard).toHaveLength(had);
  goOffline();
  if (!had) await press();
  say(cancelled.slice(had));
  client.cancelTalking();
  await press();
  say(["track", "it"]);
  release();
  await goOnline();

  await eventually(() => turns).toEqual(["track it"]);
  expect(heard).toEqual([...cancelled.slice(0, had), "track", "it"]);
});

test("a cancel that is sent again on a rejoin does not cancel the press after it", async () => {
  const { client, heard, turns, say, press, release, goOffline, goOnline } = await dial();
  await press();
  say(["cancel"]);
  await eventually(() => client.interimTranscript).toBe("cancel");
  client.cancelTalking();
  await eventually(() => client.interimTranscript).toBe("");
  await press();
  say(["track"]);
  await eventually(() => heard).toHaveLength(2);
  goOffline();
  say(["it"]);
  release();
  await goOnline();
  await eventually(() => turns).toEqual(["track it"]);
});
