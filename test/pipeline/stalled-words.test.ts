import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { CascadePipeline } from "../../src/pipeline/cascade/cascade-pipeline.ts";

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

/** The transcriber drops after two words, and its successor is ready this long after the engine asks for the rest. */
async function afterOutage(readyAfterMs) {
  const [sessions, utterances, back] = [[], [], Promise.withResolvers()];
  const transcriber = {
    createSession(listener) {
      const ready = sessions.push(listener) === 1 ? Promise.resolve() : back.promise;
      return { feed() {}, close() {}, finalize() {}, waitUntilReady: () => ready };
    },
  };
  const services = {
    options: { turns: { endOfTurnPolicies: [] } },
    agent: { afterTranscribe: (text) => text },
    log: { error() {} },
    hook: async (_, run) => run(),
  };
  const dispatch = ({ type, text }) => type === "utterance" && utterances.push(text);
  const pipeline = new CascadePipeline(services, { settings: {}, send() {}, dispatch }, transcriber, () => {});
  await pipeline.ready;
  pipeline.feed(new Int16Array(16_000).fill(8000).buffer);
  sessions[0].onInterim("Our train");
  sessions[0].onFatalError(new Error("dropped"));
  await vi.advanceTimersByTimeAsync(200);
  pipeline.perform({ type: "finalize", stalled: true });
  await vi.advanceTimersByTimeAsync(readyAfterMs);
  back.resolve();
  return { sessions, utterances };
}

test.each([0, 700, 1400, 2000])(
  "a transcriber that is back after %i ms gets time to hear the turn again",
  async (ms) => {
    const { sessions, utterances } = await afterOutage(ms);
    await vi.advanceTimersByTimeAsync(2500);
    sessions[1].onUtterance("Our train leaves early.");
    await vi.advanceTimersByTimeAsync(0);
    expect(utterances).toEqual(["Our train leaves early."]);
  },
);

test("if it then says nothing, the words that were shown stand", async () => {
  const { utterances } = await afterOutage(1400);
  await vi.advanceTimersByTimeAsync(4900);
  expect(utterances).toEqual(["Our train"]);
});
