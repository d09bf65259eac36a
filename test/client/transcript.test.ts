import { expect, test, vi } from "vitest";
import { advance, rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

const toolEvent = (type, state, more = {}) => ({
  type: "voice.event",
  event: { type, replyId: 1, tool: { id: "c1", name: "get_time", state, ...more } },
});

test("a tool call that comes before the text belongs to the same message", async () => {
  const { client, call, server, agentSays, heard } = rig();
  const events = heard("voiceevent");
  await call();
  server(toolEvent("tool_call", "running", { input: {} }));
  expect(client.transcript).toMatchObject([{ role: "assistant", text: "", pending: true }]);
  server(toolEvent("tool_result", "done", { output: "3:05" }));
  agentSays("It is five past three");
  server({ type: "voice.reply_end", replyId: 1, heardChars: 5, interrupted: true });
  expect(client.transcript).toMatchObject([
    {
      text: "It is five past three",
      timestamp: expect.any(Number),
      tools: [{ name: "get_time", state: "done", input: {}, output: "3:05" }],
      pending: false,
      interrupted: true,
      heardChars: 5,
    },
  ]);
  expect(events.map(({ type }) => type)).toEqual(["tool_call", "tool_result"]);
});

test("a reply that was never heard vanishes, and a split request becomes one message", async () => {
  const { client, call, server, agentSays } = rig();
  await call();
  server({ type: "transcript", role: "user", text: "Book a table", id: "7" });
  agentSays("For how many?");
  server({ type: "voice.reply_end", replyId: 1, heardChars: 0, interrupted: true });
  server({ type: "transcript", role: "user", text: "Book a table for two", id: "7" });
  expect(client.transcript).toMatchObject([{ id: "7", text: "Book a table for two" }]);
});

test("text goes to its reply even after a typed message, and other messages keep their identity", async () => {
  const { client, call, server } = rig();
  await call();
  server({ type: "transcript_start", role: "assistant", replyId: 1 }, { type: "transcript_delta", text: "One" });
  server({ type: "transcript", role: "user", text: "next", id: "a" });
  const typed = client.transcript[1];
  server({ type: "transcript_delta", text: " two" });
  expect(client.transcript[0].text).toBe("One two");
  expect(client.transcript[1]).toBe(typed);
});

test("history replaces the transcript, and replies of this visit can still be replayed", async () => {
  const { client, call, server, agentSays } = rig();
  await call();
  agentSays("Hello there", { replyId: 5 });
  server({ type: "voice.reply_end", replyId: 5, heardChars: 11, interrupted: false });
  const message = (id, role, text) => ({ id, role, text, timestamp: 1 });
  const messages = [message("a", "assistant", "Hello there"), message("b", "user", "Hello there")];
  server({ type: "voice.history", messages: [...messages, message("c", "assistant", "Hello there")] });
  expect(client.transcript.map(({ id, replayable }) => [id, !!replayable])).toEqual([
    ["a", false],
    ["b", false],
    ["5", true],
  ]);
});

test("a reply keeps its tool calls through a rejoin, and none stays running", async () => {
  const { client, call, server, agentSays } = rig();
  await call();
  server(toolEvent("tool_result", "done"), toolEvent("tool_call", "running", { id: "c2" }));
  server({ type: "voice.history", messages: [] }, { type: "transcript", role: "user", text: "Time?", id: "0" });
  agentSays("Noon");
  server({ type: "voice.reply_end", replyId: 1, heardChars: 4, interrupted: false });
  expect(client.transcript).toMatchObject([
    { text: "Time?" },
    { tools: [{ state: "done" }, { state: "interrupted" }] },
  ]);
});

test("a reply in progress is not taken for an earlier one with the same words", async () => {
  const { client, call, server, agentSays } = rig();
  const end = (replyId) => server({ type: "voice.reply_end", replyId, heardChars: 3, interrupted: false });
  await call();
  agentSays("Yes", { replyId: 1 });
  end(1);
  agentSays("Yes", { replyId: 2 });
  server({ type: "voice.history", messages: [{ id: "1", role: "assistant", text: "Yes", timestamp: 1 }] });
  server({ type: "transcript_start", role: "assistant", replyId: 2 }, { type: "transcript_end", text: "Yes" });
  end(2);
  expect(client.transcript).toMatchObject(["1", "2"].map((id) => ({ id, text: "Yes", replayable: true })));
});

test("a stock server's messages are bounded, and its replies end with their status", async () => {
  const { client, call, server, agentSays } = rig({ stock: true, maxTranscriptMessages: 2 });
  await call();
  for (const text of ["a", "b"])
    server({ type: "transcript_interim", text }, { type: "transcript", role: "user", text });
  agentSays("c");
  server({ type: "status", status: "listening" });
  expect(client.transcript).toMatchObject([{ text: "b" }, { role: "assistant", text: "c", pending: false }]);
  expect(client.interimTranscript).toBe(null);
});

test("tools answer, fail, are missing, or are cancelled", async () => {
  const { client, call, server, ofType } = rig();
  const aborted = vi.fn();
  await call();
  client.registerTool("add", ({ a, b }) => a + b);
  client.registerTool("add", () => "replaced")();
  client.registerTool("fail", () => Promise.reject(new Error("broken")));
  client.registerTool("bigint", () => 1n);
  client.registerTool("slow", (_, { signal }) =>
    new Promise((done) => signal.addEventListener("abort", done)).then(aborted),
  );
  for (const name of ["add", "fail", "bigint", "toString", "slow"]) {
    server({ type: "voice.tool_request", id: name, name, input: { a: 1, b: 2 } });
  }
  server({ type: "voice.tool_cancel", id: "slow" });
  await advance(0);
  const answers = Object.fromEntries(
    ofType("voice.tool_response").map(({ id, output, error }) => [id, output ?? error]),
  );
  expect(answers).toEqual({
    add: 3,
    fail: "broken",
    bigint: expect.stringContaining("BigInt"),
    toString: 'This page has no tool named "toString".',
  });
  expect(aborted).toHaveBeenCalledOnce();
});
