import { env } from "cloudflare:workers";
import { isStepCount, streamText, tool } from "ai";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { callAgent } from "../../../src/testing/index.ts";
import { gate, lines, scriptedModel } from "../rig.ts";

const mask = (text) => text.replace(/\d/g, "#");
const masking = (base) => ({ saveMessage: (role, text) => base.saveMessage(role, mask(text)) });
const said = (messages) => messages.map(({ role, content }) => `${role}: ${content}`);

/** Calls an agent with the members that `override` makes of the mixin's, and keeps what each turn was given. */
async function overriding(override, onTurn = (text) => `You said ${text}.`, namespace = env.Plain) {
  const contexts = [];
  const call = await callAgent(namespace, {
    setUp(agent) {
      const base = {
        saveMessage: agent.saveMessage.bind(agent),
        getConversationHistory: agent.getConversationHistory.bind(agent),
      };
      Object.assign(agent, override(base), {
        onTurn: (text, context) => contexts.push(context) && onTurn(text, context),
      });
    },
  });
  const ask = (text) => call.say(text).then(() => call.listen());
  /** All the words in SQLite. Numbers that stand alone are ids and times. */
  const database = () =>
    call.inside(({ ctx }) =>
      ["SELECT text, unheard, tools FROM cf_voice_messages", "SELECT value FROM repartee_state"]
        .map((query) => JSON.stringify(ctx.storage.sql.exec(query).toArray()))
        .join()
        .replace(/\d{5,}|[\da-f-]{36}/g, ""),
    );
  return { call, ask, contexts, database };
}

function paying(execute, ...replies) {
  const model = scriptedModel({ tool: "pay", input: { card: "4242" } }, ...replies);
  return (content, { guard }) =>
    streamText({
      model,
      messages: [{ role: "user", content }],
      tools: guard({ pay: tool({ inputSchema: z.looseObject({}), execute }) }),
      stopWhen: isStepCount(2),
    }).stream;
}

describe("saveMessage", () => {
  test("gets each spoken, typed and announced message once, and decides what is stored and prompted", async () => {
    const saved = [];
    const { call, ask, contexts } = await overriding((base) => ({
      saveMessage: (role, text) => saved.push(text) && base.saveMessage(role, mask(text)),
    }));
    await ask("card 4242");
    await call.inside((agent) => void agent.speakAll("Code 77."));
    await call.listen();
    await call.type("pin 1");
    await call.listen();
    expect(saved).toEqual(["card 4242", "You said card 4242.", "Code 77.", "pin 1", "You said pin 1."]);
    const before = ["user: card ####", "assistant: You said card ####.", "assistant: Code ##."];
    expect(await lines(call)).toEqual([...before, "user: pin #", "assistant: You said pin #."]);
    expect(said(contexts[1].messages)).toEqual(before);
    expect(said(contexts[1].modelMessages)).toEqual([before[0], `${before[1]}\nCode ##.`]);
  });

  test("nothing raw is in a checkpoint, a waiting message or the unheard part", async () => {
    const { call, database } = await overriding(masking, () => "Card 4242 is on file. Its code is 4242.");
    await call.say("use 4242");
    await call.listen({ words: 3 });
    await call.type("or 4242");
    await call.inside((agent) => void agent.speakAll("Still 4242."));
    expect(await database()).not.toContain("4242");
    await call.hangUp();
    expect(await database()).not.toContain("4242");
    expect(await call.history()).toMatchObject([
      { text: "use ####" },
      { text: "Card #### is", interrupted: true },
      { text: "or ####" },
      { text: "Still ####." },
    ]);
  });

  test.each([
    ["masks", (text) => text.replace(/\d+ \d+/, "#"), ["user: card #"]],
    ["drops", (text) => (/\d+ \d+/.test(text) ? null : text), []],
  ])("an override that %s a message only once it has grown leaves no first half", async (_, filter, expected) => {
    const { call, database } = await overriding(
      (base) => ({ saveMessage: (role, text) => filter(text) && base.saveMessage(role, filter(text)) }),
      () => new Promise(() => {}),
    );
    await call.say("card 4242");
    await call.say("1881");
    expect(await lines(call)).toEqual(expected);
    expect(await database()).not.toMatch(/4242|1881/);
  });

  test("an override that stores nothing leaves nothing, and a message sent again is still answered once", async () => {
    const { call, contexts, database } = await overriding(() => ({ saveMessage() {} }));
    const message = { type: "text_message", id: "m", text: "my secret" };
    await call.send(message);
    await call.listen({ words: 1 });
    expect(await database()).not.toContain("secret");
    await call.listen();
    await call.send(message);
    expect([contexts.length, await call.history()]).toEqual([1, []]);
  });

  test("an async override's late answer does not bring back half a message", async () => {
    const slow = gate();
    const finished = [];
    const { call } = await overriding(
      (base) => ({
        async saveMessage(role, text) {
          await (text === "card 4242" ? slow.wait() : null);
          base.saveMessage(role, mask(text));
          finished.push(text);
        },
      }),
      () => new Promise(() => {}),
    );
    await call.say("card 4242");
    await call.say("1881");
    slow.open();
    await expect.poll(() => finished).toHaveLength(2);
    expect(await lines(call)).toEqual(["user: card #### ####"]);
  });

  test.each([
    ["throws", () => JSON.parse("{")],
    ["rejects", () => Promise.reject(new Error("down"))],
  ])("an override that %s stores nothing, and the call goes on", async (_, saveMessage) => {
    const { call, ask } = await overriding(() => ({ saveMessage }));
    expect(await ask("hello")).toBe("You said hello.");
    expect(await call.history()).toEqual([]);
  });

  test("after a restart the turn is taken up from the stored message", async () => {
    const { call } = await overriding(masking);
    await call.say("card 4242");
    await call.listen({ words: 1 });
    await call.restart();
    expect(await call.listen()).toBe("You said card ####.");
    expect(await lines(call)).toEqual(["user: card ####", "assistant: You said card ####."]);
  });

  test.each([
    ["pay with 4242", false],
    ["pay as usual", true],
  ])("a tool's input and result are never stored; after %j, prompted: %s", async (request, prompted) => {
    const { ask, contexts, database } = await overriding(
      masking,
      paying(() => "charged 4242", "Paid."),
    );
    await ask(request);
    await ask("thanks");
    expect(await database()).not.toContain("4242");
    const prompt = JSON.stringify(contexts[1].modelMessages);
    expect(prompt).toContain('"toolName":"pay"');
    expect(prompt.match(/4242/g)?.length).toBe(prompted ? 2 : undefined);
  });

  test("a tool that ends after its reply was cut leaves no result in SQLite", async () => {
    const bank = gate();
    const { call, database } = await overriding(
      masking,
      paying(() => bank.wait().then(() => "charged 4242")),
    );
    await call.say("pay");
    await expect.poll(() => call.toolCalls).toHaveLength(1);
    await call.send({ type: "interrupt" });
    bank.open();
    await expect.poll(async () => (await call.history())[1].tools[0].state).toBe("done");
    expect(await database()).not.toContain("4242");
  });

  test("a restart does not run a tool again", async () => {
    const pay = vi.fn(() => "charged");
    const { call, contexts, database } = await overriding(masking, paying(pay, "That is paid."));
    await call.say("pay with 4242");
    await call.listen({ words: 1 });
    expect(await database()).not.toContain("4242");
    await call.restart();
    expect((await call.history())[1].tools).toMatchObject([{ name: "pay", state: "done" }]);
    expect([pay.mock.calls.length, contexts.length]).toEqual([1, 1]);
  });

  test("an early answer is never prompted with a reply that the override has not had", async () => {
    const { call, ask, contexts } = await overriding(masking, () => "Card 4242 is on file.", env.Eager);
    await call.say("which one");
    await call.listen({ words: 3 });
    await ask("use another please");
    expect(contexts.map(({ messages }) => said(messages))).toEqual([
      [],
      ["user: which one", "assistant: Card #### is"],
    ]);
  });
});

describe("getConversationHistory", () => {
  test.each(["Plain", "Eager"])("with history kept elsewhere, %s is prompted without the question", async (name) => {
    const elsewhere = [];
    const { call, ask, contexts } = await overriding(
      () => ({
        saveMessage: (role, content) => elsewhere.push({ role, content }),
        getConversationHistory: () => elsewhere,
      }),
      undefined,
      env[name],
    );
    await ask("trains");
    await ask("buses");
    const before = ["user: trains", "assistant: You said trains."];
    expect(contexts.map(({ messages }) => said(messages))).toEqual([[], before]);
    expect(said(contexts[1].modelMessages)).toEqual(before);
    expect([elsewhere.length, await call.history()]).toEqual([4, []]);
  });

  test("the messages that it leaves alone keep their tool calls and cuts, also after a restart", async () => {
    const profile = { role: "user", content: "I am vegetarian" };
    const pay = paying(() => "charged", "That is paid.");
    const { call, contexts } = await overriding(
      (base) => ({ getConversationHistory: (limit) => [profile, ...base.getConversationHistory(limit)] }),
      (text, context) => (text === "pay" ? pay(text, context) : new Promise(() => {})),
    );
    await call.say("pay");
    await call.listen({ words: 2 });
    await call.say("wait a moment");
    await call.restart();
    await expect.poll(() => contexts).toHaveLength(3);
    for (const { modelMessages } of contexts.slice(1)) {
      const parts = modelMessages.map(({ content }) => content[0].type ?? content);
      expect(parts).toEqual(["I am vegetarian", "pay", "tool-call", "tool-result", "That is [interrupted]"]);
    }
  });

  test("a request that it masks does not come back in a tool call", async () => {
    const { ask, contexts } = await overriding(
      (base) => ({
        getConversationHistory: () => base.getConversationHistory().map((m) => ({ ...m, content: mask(m.content) })),
      }),
      paying(() => "charged", "Paid."),
    );
    await ask("pay with 4242");
    await ask("thanks");
    expect(said(contexts[1].modelMessages)).toEqual(["user: pay with ####", "assistant: Paid."]);
  });

  test("one that returns no list is named", async () => {
    const { call } = await overriding(() => ({ getConversationHistory: async () => [] }));
    await call.say("hello");
    await expect
      .poll(() => call.messages.find(({ code }) => code === "misconfigured")?.message)
      .toMatch(/getConversationHistory\(\) must return/);
  });
});

test("a speech model is told the history that both overrides make", async () => {
  const told = [];
  const speechModel = {
    sampleRate: 16_000,
    createSession({ history }) {
      told.push(history);
      return { waitUntilReady: async () => {}, feed() {}, close() {} };
    },
  };
  const { call, ask } = await overriding((base) => ({
    ...masking(base),
    getConversationHistory: () => [{ role: "user", content: "I am vegetarian" }, ...base.getConversationHistory()],
  }));
  await ask("card 4242");
  await call.send({ type: "end_call" });
  await call.inside((agent) => void Object.assign(agent, { speechModel }));
  await call.send({ type: "start_call" });
  await expect.poll(() => told).not.toEqual([]);
  expect(said(told[0])).toEqual(["user: I am vegetarian", "user: card ####", "assistant: You said card ####."]);
});
