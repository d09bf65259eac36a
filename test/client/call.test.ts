import { expect, test, vi } from "vitest";
import { VoiceClient } from "../../src/browser/index.ts";
import { FakeAudioContext } from "./fake-audio.ts";
import { advance, LOUD, range, rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

test("a call started before the socket opens loses none of what was said", async () => {
  const { client, open, microphone, said, framesSent, ofType } = rig({ preferredFormat: "pcm16" });
  await client.startCall();
  expect(client).toMatchObject({ inCall: true, connectionState: "connecting", status: "idle" });
  await microphone(200);
  open();
  await microphone(100);
  expect(said()).toEqual(["hello", "start_call"]);
  expect(ofType("start_call")).toEqual([{ type: "start_call", callId: expect.any(String), preferred_format: "pcm16" }]);
  expect(framesSent()).toEqual(range(1, 15));
  expect(client.inCall).toBe(true);
});

test("hanging up reports the position first, and leaves nothing running", async () => {
  const { client, call, agentSays, said, ofType, audioInput } = rig();
  await call();
  agentSays("One two three four");
  await advance(700);
  client.disconnect();
  expect(said()).toEqual(["voice.played", "end_call"]);
  expect(ofType("voice.played").at(-1).positionMs).toBe(695);
  expect(audioInput.stop).toHaveBeenCalledOnce();
  expect(FakeAudioContext.all.map(({ state }) => state)).toEqual(["closed"]);
  expect(vi.getTimerCount()).toBe(0);
  expect(client).toMatchObject({ inCall: false, status: "idle", caption: null, connectionState: "disconnected" });
});

test.each([false, true])("the end of the last call does not end the next (stock: %s)", async (stock) => {
  const { client, call, server, accept } = rig({ stock });
  await call();
  client.endCall();
  await client.startCall();
  server({ type: "status", status: "idle" });
  accept();
  expect(client).toMatchObject({ inCall: true, status: "listening" });
});

test.each([false, true])("a rejected call ends with the server's reason (stock: %s)", async (stock) => {
  const { client, open, server, audioInput, heard } = rig({ stock });
  const errors = heard("voiceerror");
  await client.startCall();
  open();
  server({ type: "error", message: "No.", code: "call_rejected" }, { type: "status", status: "idle" });
  expect(client).toMatchObject({ inCall: false, error: "No.", errorCode: "call_rejected" });
  expect(errors).toEqual([{ message: "No.", code: "call_rejected" }]);
  expect(audioInput.stop).toHaveBeenCalled();
});

test("a goodbye plays out after the server has ended the call", async () => {
  const { client, call, server, agentSays } = rig({ stock: true });
  await call();
  agentSays("Good bye");
  server({ type: "status", status: "idle" });
  await advance(500);
  expect([client.inCall, client.player.playing]).toEqual([false, true]);
  await advance(500);
  expect(FakeAudioContext.all[0].state).toBe("closed");
});

test.each([
  ["NotAllowedError", "microphone_denied"],
  ["NotFoundError", "microphone_missing"],
  ["NotReadableError", "microphone_busy"],
  ["TypeError", "microphone_failed"],
])("an input that fails with %s ends the call as %s, even if the socket opens later", async (name, errorCode) => {
  const { client, open, audioInput, said } = rig();
  const thrown = new DOMException("no", name);
  audioInput.start.mockRejectedValue(thrown);
  await expect(client.startCall()).rejects.toBe(thrown);
  open();
  expect(client).toMatchObject({ inCall: false, errorCode });
  expect(said()).toEqual(["hello"]);
});

test("a server that never answers ends the call with an error", async () => {
  const { client } = rig();
  await client.startCall();
  await advance(15_000);
  expect(client).toMatchObject({ inCall: false, errorCode: "connection_lost" });
});

test("leaving the page hangs up", async () => {
  const page = new EventTarget();
  vi.stubGlobal("addEventListener", page.addEventListener.bind(page));
  const { call, said } = rig();
  await call();
  page.dispatchEvent(new Event("pagehide"));
  expect(said()).toEqual(["end_call"]);
});

test("muting ends the utterance and sends no audio", async () => {
  const { client, call, microphone, said, framesSent } = rig();
  await call();
  await microphone(100, LOUD);
  client.toggleMute();
  await microphone(100, LOUD);
  expect(said()).toEqual(["start_of_speech", "end_of_speech"]);
  expect(framesSent()).toEqual(range(1, 5));
  expect(client).toMatchObject({ isMuted: true, audioLevel: 0 });
});

test("a stock server is sent nothing that it does not know", async () => {
  const { client, call, agentSays, microphone, sent } = rig({ stock: true, settings: { voice: "slt" } });
  await call();
  agentSays("One two three");
  await microphone(500);
  client.configure({ language: "en" });
  client.pause();
  await advance(40_000);
  client.resume();
  client.stopSpeech();
  client.stopReply();
  client.setMode("push-to-talk");
  client.startTalking();
  await microphone(500, LOUD);
  client.stopTalking();
  await microphone(500);
  expect(new Set(sent.map(({ type }) => type))).toEqual(
    new Set(["audio", "interrupt", "start_of_speech", "end_of_speech"]),
  );
});

test("metrics, outcomes and the application's own messages reach their listeners", async () => {
  const { client, call, server, transport, heard, sent } = rig();
  await call();
  const [custom, outcomes] = [heard("custommessage"), heard("completionoutcome")];
  const metrics = { llm_ms: 1, tts_ms: 2, first_audio_ms: 3, total_ms: 4 };
  const own = [{ type: "score", points: 3 }, { type: "constructor" }, { type: "ready" }, [1], "text"];
  server({ type: "metrics", ...metrics }, { type: "turn_metrics", turnId: "t" }, ...own, null);
  server({ type: "completion_outcome", code: "no_output", stage: "llm", partialOutput: false });
  transport.onmessage("not JSON");
  client.sendJSON({ type: "mine" });
  expect(client).toMatchObject({ serverProtocolVersion: 1, audioFormat: "pcm16", sampleRate: 16_000 });
  expect([client.metrics, client.turnMetrics, client.lastCustomMessage]).toEqual([metrics, { turnId: "t" }, "text"]);
  expect(custom).toEqual(own);
  expect(outcomes).toEqual([{ code: "no_output", stage: "llm", partialOutput: false }]);
  expect(sent).toEqual([{ type: "mine" }]);
});

test("diagnostics are logged only if the server asks", async () => {
  const info = vi.spyOn(console, "info").mockImplementation(() => {});
  const { client, call, server } = rig({ stock: true });
  const diagnostic = { type: "diagnostic", event: "stt.ready", timestamp: 5, data: { provider: "x" } };
  await call();
  server(diagnostic);
  expect(info).not.toHaveBeenCalled();
  server({ type: "welcome", protocol_version: 1, diagnostics: { browser_console: true } }, diagnostic);
  client.endCall();
  expect(info).toHaveBeenCalledWith("[voice:server] stt.ready", { timestamp: 5, provider: "x" });
  expect(info).toHaveBeenCalledWith("[voice:client] call.ended", expect.objectContaining({ reason: "requested" }));
});

test("a listener that throws does not break the call", async () => {
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  const { client, call } = rig();
  client.addEventListener("callchange", () => {
    throw new Error("a page's bug");
  });
  await call();
  expect(client.status).toBe("listening");
  expect(logged).toHaveBeenCalledOnce();
});

test("an unknown mode is refused by name", () => {
  expect(() => new VoiceClient({ agent: "a", mode: "ptt" })).toThrow(/"ptt".*push-to-talk/);
});
