import { runDurableObjectAlarm } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe, expect, test, vi } from "vitest";
import { History } from "../../../src/conversation/storage/history.ts";
import { openDatabase } from "../../../src/conversation/storage/migrations.ts";
import { callAgent } from "../../../src/testing/index.ts";
import { having, inside, lines, openSocket } from "../rig.ts";

const fresh = (namespace, work) => inside(namespace, crypto.randomUUID(), work);
const message = (content, role = "user") => ({ role, content });

test("what stock wrote opens whole, and stock can still read what is added", async () => {
  const texts = ["remember 東京", "Noted, Zoë.", "", "'); DROP TABLE cf_voice_messages; --"];
  await fresh(env.Stock, (stock, { storage }) => {
    for (const text of texts) stock.saveMessage("user", text);
    const history = new History(openDatabase(storage), 1000);
    history.put({ id: "new", role: "assistant", text: "One two", unheard: " three" });
    expect(history.recent(10, true).map(({ text }) => text)).toEqual([...texts, "One two"]);
    expect(stock.getConversationHistory().map(({ content }) => content)).toEqual([...texts, "One two"]);
    expect(new History(openDatabase(storage), 1000).recent(10)).toHaveLength(5);
  });
});

test("a format from a later release is refused, untouched", async () => {
  await fresh(env.Stock, (_, { storage }) => {
    openDatabase(storage)().exec("INSERT INTO repartee_migrations VALUES (99)");
    expect(openDatabase(storage)).toThrow(/format 99/);
  });
});

test("history can be read, set and cleared, and a bad replacement loses nothing", async () => {
  await fresh(env.Plain, (agent) => {
    agent.setConversationHistory([message("a"), message("b", "assistant")]);
    expect(() => agent.setConversationHistory([message("c"), message(7)])).toThrow(/role and text/);
    expect(agent.getConversationHistory(1)).toEqual([message("b", "assistant")]);
    agent.clearConversationHistory();
    expect(agent.getConversationHistory()).toEqual([]);
  });
});

test("old messages are pruned, and onTurn gets a window by messages and by characters", async () => {
  const windows = [];
  const onTurn = (_, { messages }) => windows.push(messages.map(({ content }) => content[0]).join("")) && "Yes.";
  const call = await callAgent(env.Tight, having({ onTurn }));
  for (const length of [1, 25]) {
    await call.inside((agent) =>
      agent.setConversationHistory([..."abcdefgh"].map((letter) => message(letter.repeat(length)))),
    );
    await call.type("go");
    await call.listen();
  }
  expect(windows).toEqual(["efgh", "gh"]);
  expect(await call.history()).toHaveLength(6);
});

test("a turn reads as many rows with 10,000 messages stored as with 30", async () => {
  const rowsRead = (stored) =>
    fresh(env.Stock, (_, { storage }) => {
      const cursors = [];
      const sql = openDatabase(storage)();
      const history = new History(
        () => ({ exec: (...query) => cursors[cursors.push(sql.exec(...query)) - 1] }),
        stored,
      );
      for (let i = 0; i < stored; i++) history.put({ id: `m${i}`, role: "user", text: "hello" });
      cursors.length = 0;
      history.put({ id: "question", role: "user", text: "hello" });
      history.recent(21);
      return cursors.reduce((sum, cursor) => sum + cursor.rowsRead, 0);
    });
  expect(await rowsRead(10_000)).toBe(await rowsRead(30));
});

test("a returning page is sent the conversation only if the agent shares it", async () => {
  for (const [namespace, expected] of [
    [env.Eager, [{ text: "hello" }, { text: "You said hello.", interrupted: true, heardChars: 3 }]],
    [env.Plain, undefined],
  ]) {
    const call = await callAgent(namespace);
    await call.say("hello");
    await call.listen({ words: 1 });
    await call.hangUp();
    const page = await openSocket(namespace, call.name);
    page.send({ type: "hello", features: ["events"] });
    await page.sync();
    expect({ messages: page.all("voice.history")[0]?.messages }).toMatchObject({ messages: expected });
  }
});

describe("with a retention time", () => {
  const DAY_MS = 86_400_000;

  async function daysLater(days, name) {
    const now = Date.now;
    const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + days * DAY_MS);
    await runDurableObjectAlarm(env.Plain.getByName(name)).finally(() => clock.mockRestore());
  }

  test("old messages go while the conversation is in use, and everything once it is not", async () => {
    const call = await callAgent(env.Plain, having({ retentionDays: 2 }));
    await call.inside((agent) => {
      agent.saveMessage("user", "old");
      agent.saveMessage("user", "new");
      agent.sql`UPDATE cf_voice_messages SET timestamp = timestamp + ${2 * DAY_MS} WHERE text = 'new'`;
      agent.sql`CREATE TABLE own (value)`;
    });
    await call.hangUp();
    await expect.poll(() => call.inside((agent) => [...agent.getConnections()].length)).toBe(0);
    await daysLater(3, call.name);
    expect(await lines(call)).toEqual(["user: new"]);
    await daysLater(5, call.name).catch(() => {});
    const ownTables = () =>
      call.inside((agent) => agent.sql`SELECT name FROM sqlite_master WHERE name = 'own'`).catch(() => "restarting");
    await expect.poll(ownTables).toEqual([]);
  });
});
