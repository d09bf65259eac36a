import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CLOSE_DELETED, CLOSE_REFUSED } from "../../src/protocol/errors.ts";
import { advance, FRAME_BYTES, LOUD, range, rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

test("a rejoin has the same call id, the settings, and the audio that was not acknowledged", async () => {
  const { client, open, accept, close, server, microphone, sent, said, ofType, framesSent, heard } = rig();
  const states = heard("connectionstatechange");
  await client.startCall();
  open();
  accept();
  const [{ callId }] = ofType("start_call");
  client.configure({ voice: "slt" });
  await microphone(200);
  server({ type: "voice.ack", audioOffset: 4 * FRAME_BYTES });
  close();
  await microphone(200, LOUD);
  sent.length = 0;
  open();
  expect(said()).toEqual(["hello", "voice.configure", "start_call", "start_of_speech"]);
  expect(ofType("start_call")).toEqual([{ type: "start_call", callId, rejoin: { audioOffset: 4 * FRAME_BYTES } }]);
  expect(framesSent()).toEqual(range(5, 20));
  expect(client).toMatchObject({ inCall: true, status: "listening" });
  expect(states).toEqual(["connecting", "connected", "reconnecting", "connected"]);
  accept(true);
  server({ type: "status", status: "idle" });
  expect(client.inCall).toBe(false);
});

test("whatever the drops and acknowledgements, the server can piece together every frame once", async () => {
  const step = fc.tuple(fc.constantFrom("speak", "ack", "drop", "open"), fc.integer({ min: 1, max: 9 }));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 25 }), async (steps) => {
    const { client, call, open, accept, close, server, microphone, sent, transport } = rig();
    const received = [];
    let [position, spoken] = [0, 0];
    const deliver = () => {
      for (const message of sent.splice(0)) {
        if (message.rejoin) position = message.rejoin.audioOffset / FRAME_BYTES;
        if (message.type === "audio" && position++ >= received.length) received.push(message.frame);
      }
    };
    await call();
    for (const [action, count] of [...steps, ["open", 0]]) {
      if (action === "speak") {
        await microphone(count * 20);
        spoken += count;
      } else if (action === "ack" && transport.connected) {
        deliver();
        server({ type: "voice.ack", audioOffset: Math.max(0, received.length * FRAME_BYTES - count * 100) });
      } else if (action === "drop") {
        // The last few frames were still in the network.
        sent.splice(-count);
        deliver();
        close();
      } else if (action === "open" && !transport.connected) {
        open();
        accept(true);
      }
    }
    deliver();
    client.disconnect();
    expect(received).toEqual(range(1, spoken));
  });
  await fc.assert(property, { seed: 5, numRuns: 60 });
});

test("no more audio is kept than the rejoin window", async () => {
  const { call, close, open, server, microphone, sent, framesSent, ofType } = rig();
  await call();
  for (const _ of range(1, 8)) {
    await microphone(5000);
    server({ type: "voice.pong" });
  }
  close();
  sent.length = 0;
  open();
  expect(ofType("start_call")[0].rejoin.audioOffset).toBe(500 * FRAME_BYTES);
  expect(framesSent()).toEqual(range(501, 2000));
});

test("a reply plays on while offline, and the rejoin says how far it got", async () => {
  const { client, call, agentSays, close, open, ofType } = rig();
  await call();
  agentSays("One two three four five six");
  await advance(400);
  close();
  await advance(900);
  open();
  expect(ofType("start_call")[0].rejoin).toEqual({ audioOffset: 0, replyId: 1, heardChars: "One two three".length });
  expect(client.player.playing).toBe(false);
});

test("outside a call, a reply that a dropped socket cut short does not stay pending", async () => {
  const { client, open, close, server, agentSays } = rig();
  client.connect();
  open();
  server({ type: "audio_config", format: "pcm16" });
  agentSays("One two");
  close();
  await advance(1000);
  open();
  expect(client).toMatchObject({ transcript: [{ text: "One two", pending: false }], caption: null, status: "idle" });
});

test("a press that was not transcribed is sent again with its marks", async () => {
  const { client, call, close, open, server, microphone, sent } = rig({ mode: "push-to-talk" });
  await call();
  client.startTalking();
  await microphone(400, LOUD);
  server({ type: "voice.ack", audioOffset: 2 * FRAME_BYTES });
  close();
  client.stopTalking();
  await microphone(400);
  sent.length = 0;
  open();
  expect(sent.slice(2).map(({ state, frame }) => state ?? frame)).toEqual(["start", ...range(3, 29), "end"]);
});

describe("a cancelled press", () => {
  /** Presses for 20 frames and cancels, going offline after `onlineMs`. Then presses, releases and rejoins. */
  async function replayed(onlineMs) {
    const { client, call, close, open, microphone, sent } = rig({ mode: "push-to-talk" });
    await call();
    client.startTalking();
    await microphone(onlineMs, LOUD);
    close();
    await microphone(400 - onlineMs, LOUD);
    client.cancelTalking();
    client.startTalking();
    await microphone(400, LOUD);
    client.stopTalking();
    await microphone(400);
    sent.length = 0;
    open();
    expect(sent[1].rejoin.audioOffset).toBe(0);
    return sent.slice(2).map(({ state, frame }) => state ?? frame);
  }
  const second = ["start", ...range(21, 49), "end"];

  test("is never sent if it was made offline", async () => {
    expect(await replayed(0)).toEqual(second);
  });

  test("is sent again as silence of the same length if the server may have part of it", async () => {
    expect(await replayed(300)).toEqual(["start", ...Array(20).fill(0), "cancel", ...second]);
  });
});

test("a stock server gets only the audio that it has not had", async () => {
  const { call, close, open, microphone, framesSent } = rig({ stock: true });
  await call();
  await microphone(100);
  close();
  await microphone(100);
  open();
  expect(framesSent()).toEqual(range(1, 10));
});

test("typed messages are sent again until they are echoed or refused", async () => {
  const { client, open, close, server, sent, ofType, heard } = rig();
  const refused = heard("textrefused");
  for (const text of ["echoed", "refused", "lost", "  "]) client.sendText(text);
  open();
  const ids = Object.fromEntries(ofType("text_message").map(({ text, id }) => [text, id]));
  server({ type: "transcript", role: "user", text: "echoed", id: ids.echoed });
  server({ type: "error", message: "Too long.", messageId: ids.refused });
  close();
  sent.length = 0;
  open();
  expect(ofType("text_message")).toEqual([{ type: "text_message", text: "lost", id: ids.lost }]);
  expect(refused).toEqual([{ text: "refused", message: "Too long." }]);
});

test("a stock server gets a typed message once", async () => {
  const { client, open, close, ofType } = rig({ stock: true });
  client.sendText("hello");
  open();
  close();
  open();
  expect(ofType("text_message")).toHaveLength(1);
});

test("a link that answers its heartbeats stays, and a silent one is replaced", async () => {
  const { client, call, server, transport, ofType } = rig();
  await call();
  for (const _ of range(1, 10)) {
    await advance(3000);
    server({ type: "voice.pong" });
  }
  expect(ofType("voice.ping")).toEqual(Array(10).fill({ type: "voice.ping", inCall: true }));
  expect(client.connected).toBe(true);
  await advance(12_000);
  expect(client).toMatchObject({ connectionState: "reconnecting", inCall: true });
  expect(transport.connect).toHaveBeenCalledTimes(2);
});

test("outside a call the heartbeat is rare, and one that the runtime answers", async () => {
  const { client, open, ofType } = rig();
  client.connect();
  open();
  await advance(31_000);
  expect(ofType("voice.ping")).toEqual([{ type: "voice.ping" }]);
});

test("a link that stays down, or never answers the rejoin, ends the call with an error", async () => {
  const { client, call, close, open, audioInput } = rig();
  await call();
  close();
  await advance(25_000);
  open();
  close();
  await advance(5000);
  expect(client).toMatchObject({ inCall: false, status: "idle", errorCode: "connection_lost" });
  expect(audioInput.stop).toHaveBeenCalled();
});

test("a refusal keeps the server's reason and hands typed text back", async () => {
  const { client, call, close, server, heard } = rig();
  const refused = heard("textrefused");
  await call();
  client.sendText("a very long text");
  server({ type: "error", code: "frame_too_large", message: "Too large." });
  close(CLOSE_REFUSED);
  expect(client).toMatchObject({ connectionState: "failed", inCall: false, errorCode: "frame_too_large" });
  expect(refused).toEqual([{ text: "a very long text", message: "Too large." }]);
});

test("a deleted conversation leaves nothing on the page", async () => {
  const { client, call, close, agentSays } = rig();
  await call();
  agentSays("A secret");
  close(CLOSE_DELETED);
  expect(client).toMatchObject({ transcript: [], caption: null, errorCode: "conversation_deleted" });
});
