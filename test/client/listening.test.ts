import { expect, test } from "vitest";
import { LOUD, range, rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

async function pushToTalk(options = {}) {
  const call = rig({ mode: "push-to-talk", ...options });
  await call.call();
  await call.microphone(1000, LOUD);
  const press = async (durationMs) => {
    call.client.startTalking();
    await call.microphone(durationMs, LOUD);
  };
  return { ...call, press };
}

test("a press is one turn, with the moment before it and the moment after", async () => {
  const { client, press, microphone, said, framesSent, sent } = await pushToTalk();
  expect(sent).toEqual([]);
  await press(600);
  await microphone(1000);
  client.stopTalking();
  await microphone(1000);
  expect(said()).toEqual(["start_of_speech", "voice.talk start", "voice.talk end", "end_of_speech"]);
  expect(framesSent()).toEqual(range(36, 139));
});

test("a press that is too short is discarded, and the agent talks on", async () => {
  const { client, press, agentSays, microphone, said, framesSent, heard, gain } = await pushToTalk();
  const misfires = heard("misfire");
  agentSays("One two three four");
  await press(100);
  expect(gain()).toBeLessThan(1);
  client.stopTalking();
  await microphone(600);
  expect([said(), framesSent(), misfires, gain()]).toEqual([["voice.played"], [], ["short_press"], 1]);
});

test("a press holds the agent, and a cancel gives the turn back", async () => {
  const { client, press, agentSays, said } = await pushToTalk();
  agentSays("One two three four");
  await press(400);
  expect(client.player.playing).toBe(false);
  client.cancelTalking();
  client.stopTalking();
  expect(said().filter((type) => type !== "voice.played")).toEqual([
    "start_of_speech",
    "interrupt",
    "voice.talk start",
    "voice.talk cancel",
    "end_of_speech",
  ]);
});

test("a finger that slips does not split the turn", async () => {
  const { client, press, microphone, ofType } = await pushToTalk();
  for (const _ of [1, 2]) {
    await press(400);
    client.stopTalking();
    await microphone(100);
  }
  await microphone(400);
  expect(ofType("voice.talk").map(({ state }) => state)).toEqual(["start", "end"]);
});

test("a stock server gets a press on release, a cancelled one never, and silence in between", async () => {
  const { client, press, microphone, framesSent } = await pushToTalk({ stock: true });
  await press(400);
  client.cancelTalking();
  await press(400);
  expect(framesSent()).toEqual(Array(50).fill(0));
  client.stopTalking();
  await microphone(400);
  expect(framesSent().slice(50)).toEqual([...range(71, 99), ...Array(11).fill(0)]);
});

test("half-duplex keeps the microphone shut while the agent is audible", async () => {
  const { client, call, agentSays, microphone, framesSent, said, gain } = rig({ mode: "half-duplex" });
  await call();
  agentSays("One two");
  await microphone(1000, LOUD);
  expect([framesSent(), said(), gain()]).toEqual([[], ["voice.played"], 1]);
  await microphone(400, LOUD);
  expect(framesSent().at(-1)).toBe(70);
  expect([said().at(-1), client.audioLevel]).toEqual(["start_of_speech", LOUD]);
});

test("a microphone that is never heard is too quiet, and one at full scale is clipping", async () => {
  const { call, microphone, heard } = rig({ stock: true });
  const warnings = heard("warningchange");
  await call();
  await microphone(8100, 0.002);
  await microphone(100, LOUD);
  await microphone(9000);
  await microphone(300, 1);
  expect(warnings).toEqual(["too_quiet", null]);
  await microphone(200, 1);
  await microphone(3100, LOUD);
  expect(warnings.slice(2)).toEqual(["clipping", null]);
});

test.each([
  ["muting", ({ client }) => client.toggleMute()],
  ["pausing", ({ client }) => client.pause()],
  ["the agent's turn", ({ agentSays }) => agentSays("One two")],
])("when %s stops the audio, one ping shows that the link is alive", async (_, stop) => {
  const call = rig({ mode: "half-duplex" });
  await call.call();
  await call.microphone(100);
  stop(call);
  await call.microphone(400);
  const types = call.sent.map(({ type }) => type).filter((type) => type !== "voice.played");
  expect(types.slice(4)).toEqual(["audio", "voice.ping"]);
});
