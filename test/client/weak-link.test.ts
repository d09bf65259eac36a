import { expect, test } from "vitest";
import { advance, rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

test("a late pong makes the link weak, until three have come in time or the socket is replaced", async () => {
  const { client, call, server, close, heard } = rig();
  const changes = heard("weaklinkchange");
  await call();
  await advance(3000);
  const states = [];
  for (const roundTripMs of [700, 900, 50, 50, 2000, 50, 50, 50, 900]) {
    await advance(roundTripMs);
    server({ type: "voice.pong" });
    states.push(Number(client.weakLink));
    await advance(3000 - roundTripMs);
  }
  expect(states).toEqual([0, 1, 1, 1, 1, 1, 1, 0, 1]);
  close();
  expect(changes).toEqual([true, false, true, false]);
});

async function replies() {
  const { client, call, server, ofType } = rig();
  await call();
  let streamId = 0;
  /** Plays a reply of 200 ms chunks, each so long after the last. Returns how long its first sound and its end took. */
  return async (waitsMs, { wholePhrases = false } = {}) => {
    const startedAt = Date.now();
    server({ type: "voice.audio", streamId: ++streamId, replyId: streamId, fromChars: 0, bargeIn: true });
    let startMs: number;
    const pass = async () => {
      await advance(2);
      server({ type: "voice.pong" });
      if (ofType("voice.played").at(-1)?.streamId === streamId) startMs ??= Date.now() - startedAt;
    };
    for (const waitMs of [0, ...waitsMs]) {
      for (let ms = 0; ms < waitMs; ms += 2) await pass();
      server(new ArrayBuffer(200 * 32));
      if (wholePhrases) server({ type: "voice.words", streamId, words: [] });
    }
    while (client.player.playing) await pass();
    return { startMs, gapsMs: Date.now() - startedAt - startMs - 200 * (waitsMs.length + 1) };
  };
}

test("playback starts at once on a steady link, buffers after audio has come late, and recovers", async () => {
  const reply = await replies();
  const uneven = [350, 50, 200, 350, 50];
  const first = await reply(uneven);
  expect(first.startMs).toBeLessThan(12);
  expect(first.gapsMs).toBeGreaterThan(140);
  const second = await reply(uneven);
  expect(second.startMs).toBeGreaterThan(130);
  expect(second.gapsMs).toBeLessThan(55);
  await reply(Array(100).fill(0));
  expect((await reply([])).startMs).toBeLessThan(12);
});

test("the buffer has a bound, and neither an outage nor a wait between phrases counts as jitter", async () => {
  const reply = await replies();
  await reply([500, 500], { wholePhrases: true });
  await reply([3000]);
  expect((await reply([900, 1500])).startMs).toBeLessThan(12);
  expect((await reply([])).startMs).toBeCloseTo(405, -1);
});
