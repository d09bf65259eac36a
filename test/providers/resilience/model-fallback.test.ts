import { generateText, jsonSchema, streamText } from "ai";
import { MockLanguageModelV4 } from "ai/test";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { fallbackModel } from "../../../src/providers/resilience/model.ts";
import { modelRecoveries } from "../../../src/providers/resilience/model-request.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const ending = { finishReason: { unified: "stop" }, usage: { inputTokens: {}, outputTokens: {} } };
const start = { type: "text-start", id: "a" };
const delta = (text) => ({ type: "text-delta", id: "a", delta: text });
const answer = (text) => [start, delta(text), { type: "text-end", id: "a" }, { type: "finish", ...ending }];
const overloaded = { type: "error", error: new Error("overloaded") };

/** Each request takes the next script, or the last. A number in a script is a wait. */
function modelOf(...scripts) {
  async function* stream() {
    for (const part of scripts.length > 1 ? scripts.shift() : scripts[0]) {
      if (typeof part === "number") await new Promise((resolve) => setTimeout(resolve, part));
      else yield part;
    }
  }
  return new MockLanguageModelV4({ doStream: async () => ({ stream: ReadableStream.from(stream()) }) });
}

async function ask(models, abortSignal = undefined, tools = {}) {
  const result = { text: "", errors: [], recoveries: [], tookMs: -Date.now() };
  const done = modelRecoveries.run(
    ({ kind }) => result.recoveries.push(kind),
    async () => {
      const { stream } = streamText({
        model: fallbackModel(models),
        prompt: "hi",
        maxRetries: 0,
        abortSignal,
        tools,
        onError() {},
      });
      for await (const part of stream) {
        if (part.type === "text-delta") result.text += part.text;
        if (part.type === "error") result.errors.push(part.error.message);
      }
      result.tookMs += Date.now();
    },
  );
  await vi.advanceTimersByTimeAsync(10_000);
  await done;
  return result;
}

test("an error before any output is retried at once, then the next model answers", async () => {
  const result = await ask([modelOf([start, delta(""), overloaded]), modelOf(answer("Hello."))]);
  expect(result).toMatchObject({ text: "Hello.", errors: [], recoveries: ["retry", "fallback"] });
  expect(result.tookMs).toBeLessThan(200);
});

test("each silent model gets the next beside it, and all are aborted when the last answers", async () => {
  const silent = [modelOf([start, 60_000]), modelOf([60_000])];
  const result = await ask([...silent, modelOf([3500, ...answer("Hello.")])]);
  expect(result).toMatchObject({ text: "Hello.", recoveries: ["fallback", "fallback"], tookMs: 1200 + 1200 + 3500 });
  expect(silent.map((model) => model.doStreamCalls[0].abortSignal.aborted)).toEqual([true, true]);
});

test("a lone slow model is left to answer", async () => {
  expect(await ask([modelOf([8000, ...answer("Hello.")])])).toMatchObject({ text: "Hello.", recoveries: [] });
});

test("an error after output is not hidden by a second answer", async () => {
  const result = await ask([modelOf([start, delta("It is"), overloaded]), modelOf(answer("Hello."))]);
  expect(result).toMatchObject({ text: "It is", errors: ["overloaded"], recoveries: [] });
});

test.each([[[60_000]], [[start, delta("It is"), 60_000]]])(
  "an abort reaches the model and tries no other: %j",
  async (parts) => {
    const controller = new AbortController();
    setTimeout(() => controller.abort(), 100);
    const [first, second] = [modelOf(parts), modelOf(answer("Hello."))];
    expect(await ask([first, second], controller.signal)).toMatchObject({ tookMs: 100, recoveries: [] });
    expect([first.doStreamCalls[0].abortSignal.aborted, second.doStreamCalls]).toEqual([true, []]);
  },
);

test("a spent allowance is not retried, without streaming either", async () => {
  const error = Object.assign(new Error("quota"), { statusCode: 429, responseBody: '{"code":"insufficient_quota"}' });
  const spent = new MockLanguageModelV4({ doGenerate: () => Promise.reject(error) });
  const good = new MockLanguageModelV4({
    doGenerate: { content: [{ type: "text", text: "Hello." }], warnings: [], ...ending },
  });
  expect((await generateText({ model: fallbackModel([spent, good]), prompt: "hi" })).text).toBe("Hello.");
  expect(spent.doGenerateCalls).toHaveLength(1);
});

const after = (ms, text) => [ms, ...answer(text)];
const nothing = { type: "finish", ...ending };
const aborted = (model) => model.doStreamCalls.map(({ abortSignal }) => abortSignal.aborted);

async function askInTurn(models, count) {
  const results = [];
  while (results.length < count) results.push(await ask(models));
  return results.map(({ text, tookMs }) => `${text} ${tookMs}`);
}

test.each([
  ["the second", 3000, { text: "Second", tookMs: 1500 }, [true, false]],
  ["the first", 1400, { text: "First", tookMs: 1400 }, [false, true]],
])("a slow request gets a rival, and %s wins", async (_, ms, result, cancelled) => {
  const models = [modelOf(after(ms, "First")), modelOf(after(300, "Second"))];
  expect(await ask(models)).toMatchObject({ ...result, errors: [], recoveries: ["fallback"] });
  expect(models.flatMap(aborted)).toEqual(cancelled);
});

test.each([1300, 1301, 3000])("only the winner's tool runs, when the first model takes %i ms", async (ms) => {
  const calling = (wait, toolCallId) => [
    wait,
    { type: "tool-call", toolCallId, toolName: "pay", input: "{}" },
    nothing,
  ];
  const execute = vi.fn(() => "paid");
  const tools = { pay: { inputSchema: jsonSchema({ type: "object" }), execute } };
  await ask([modelOf(calling(ms, "first")), modelOf(calling(100, "second"))], undefined, tools);
  expect(execute.mock.calls.map(([, { toolCallId }]) => toolCallId)).toEqual([ms > 1300 ? "second" : "first"]);
});

test("a quick model is overtaken sooner, and one slow request does not change what is usual", async () => {
  const [quick, slow] = [after(400, "First"), after(3000, "First")];
  const models = [modelOf(quick, quick, slow, quick, slow), modelOf(after(100, "Second"))];
  expect(await askInTurn(models, 5)).toEqual(["First 400", "First 400", "Second 1100", "First 400", "Second 1100"]);
});

test("a model that always takes two seconds comes to be waited for", async () => {
  const models = [modelOf(after(2000, "First")), modelOf(after(100, "Second"))];
  expect(await askInTurn(models, 4)).toEqual(["Second 1300", "Second 1300", "First 2000", "First 2000"]);
  expect(models[1].doStreamCalls).toHaveLength(2);
});

test("a model that has begun to hang rests", async () => {
  const quick = after(200, "First");
  const models = [modelOf(quick, quick, [60_000]), modelOf(after(100, "Second"))];
  expect((await askInTurn(models, 5)).slice(2)).toEqual(["Second 900", "Second 900", "Second 100"]);
});

test.each([
  ["the rival fails", after(3000, "First"), [overloaded], "First"],
  ["the rival has nothing to say", after(3000, "First"), [nothing], "First"],
  ["the slow one fails", [1300, overloaded], after(500, "Second"), "Second"],
  ["the slow one has nothing to say", [1300, nothing], after(500, "Second"), "Second"],
  [
    "the slow one wins and only reasons",
    [1300, { type: "reasoning-start", id: "r" }, { type: "reasoning-delta", id: "r", delta: "Hm" }, nothing],
    after(500, "Second"),
    "Second",
  ],
])("there is an answer when %s", async (_, first, second, text) => {
  expect(await ask([modelOf(first), modelOf(second)])).toMatchObject({ text, errors: [] });
});

test("when both fail there is one error, and an abort ends both", async () => {
  expect((await ask([modelOf([3000, overloaded]), modelOf([overloaded])])).errors).toEqual(["overloaded"]);
  const [models, controller] = [[modelOf([60_000]), modelOf([60_000])], new AbortController()];
  setTimeout(() => controller.abort(), 2000);
  expect(await ask(models, controller.signal)).toMatchObject({ tookMs: 2000, errors: [] });
  expect(models.flatMap(aborted)).toEqual([true, true]);
});
