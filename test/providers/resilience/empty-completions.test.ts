import { generateText, streamText } from "ai";
import { MockLanguageModelV4 } from "ai/test";
import { expect, test } from "vitest";
import { fallbackModel } from "../../../src/providers/resilience/model.ts";
import { modelRecoveries } from "../../../src/providers/resilience/model-request.ts";

const ending = { finishReason: { unified: "stop" }, usage: { inputTokens: {}, outputTokens: {} } };
const block = (kind, text) =>
  ["start", "delta", "end"].map((step) => ({ type: `${kind}-${step}`, id: "a", delta: text }));

/** `content` is what it writes, as `{ text }` or `{ reasoning }`. */
function writing(...content) {
  const blocks = content.flatMap(Object.entries);
  const parts = [...blocks.flatMap(([kind, text]) => block(kind, text)), { type: "finish", ...ending }];
  return new MockLanguageModelV4({
    doStream: async () => ({ stream: ReadableStream.from(parts) }),
    doGenerate: async () => ({ content: blocks.map(([type, text]) => ({ type, text })), warnings: [], ...ending }),
  });
}

function afterTool(...before) {
  const call = { toolCallId: "a", toolName: "lamp" };
  return [
    { role: "user", content: "hello" },
    { role: "assistant", content: "Hello." },
    { role: "user", content: "the lamp" },
    { role: "assistant", content: [...before, { type: "tool-call", ...call, input: {} }] },
    { role: "tool", content: [{ type: "tool-result", ...call, output: { type: "text", value: "on" } }] },
  ];
}

/** Streamed and whole, which must agree. */
async function ask(models, prompt = "hi") {
  const results = [];
  for (const run of [streamText, generateText]) {
    const recoveries = [];
    await modelRecoveries.run(
      ({ kind }) => recoveries.push(kind),
      async () => {
        const result = await run({ model: fallbackModel(models), prompt, maxRetries: 0 });
        results.push({ text: await result.text, finishReason: await result.finishReason, recoveries });
      },
    );
  }
  expect(results[0]).toEqual(results[1]);
  return results[0];
}

test.each([[[]], [[{ text: "" }]], [[{ text: " \n" }]], [[{ reasoning: "Hmm." }]]])(
  "a completion of %j goes to the next model",
  async (content) => {
    const models = [writing(...content), writing(), writing({ text: "At six." })];
    expect(await ask(models)).toEqual({ text: "At six.", finishReason: "stop", recoveries: ["fallback", "fallback"] });
  },
);

test("the last model's empty completion is passed on as it is", async () => {
  expect(await ask([writing(), writing({ text: " " })])).toEqual({
    text: " ",
    finishReason: "stop",
    recoveries: ["fallback"],
  });
  expect(await ask([writing()])).toEqual({ text: "", finishReason: "stop", recoveries: [] });
});

test("an empty step after a tool ends a reply that has words, and not one that has none", async () => {
  const models = [writing(), writing({ text: "It is on." })];
  expect(await ask(models, afterTool({ type: "text", text: "Switching it on." }))).toMatchObject({
    text: "",
    recoveries: [],
  });
  expect(await ask(models, afterTool())).toMatchObject({ text: "It is on.", recoveries: ["fallback"] });
});

test("a failure of the next model after the first one's reasoning is an error of the reply", async () => {
  const refusal = Object.assign(new Error("no key"), { statusCode: 401 });
  const failing = new MockLanguageModelV4({ doStream: () => Promise.reject(refusal) });
  const model = fallbackModel([writing({ reasoning: "Hmm." }), failing]);
  const parts = await Array.fromAsync(streamText({ model, prompt: "hi", maxRetries: 0, onError() {} }).stream);
  expect(parts.filter(({ type }) => type === "error")).toEqual([{ type: "error", error: refusal }]);
});
