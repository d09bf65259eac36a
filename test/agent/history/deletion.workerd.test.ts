/** Deployed, a result waits for the write before it to be confirmed. Here writes are instant, so these tests slow them. */
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import worker from "../../../src/server.ts";
import { inside } from "../rig.ts";

function send(method, name, rest = "") {
  const headers = { Authorization: `Bearer ${env.ACCESS_KEY}` };
  return worker.fetch(
    new Request(`https://voice.example.com/api/calls/assistant/${name}${rest}`, { method, headers }),
    env,
  );
}

async function conversation(setUp = () => {}) {
  const name = crypto.randomUUID();
  await inside(env.Assistant, name, (agent, state) => {
    agent.saveMessage("user", "my secret");
    const { destroy } = agent;
    agent.destroy = () => destroy.call(agent).then(() => scheduler.wait(30));
    setUp(agent, state);
  });
  return name;
}

test("DELETE answers before the object aborts, and the next request finds an empty conversation", async () => {
  const name = await conversation();
  expect((await send("DELETE", name)).status).toBe(204);
  expect(await (await send("GET", name, "/transcript")).json()).toMatchObject({ messages: [] });
  expect((await send("DELETE", name)).status).toBe(204);
});

test("a Worker's own call of deleteConversation() gets its answer too, and the object then restarts", async () => {
  const name = await conversation();
  await env.Assistant.getByName(name).deleteConversation();
  const left = () => inside(env.Assistant, name, (agent) => agent.getTranscript()).catch(() => "restarting");
  await expect.poll(left, { timeout: 10_000 }).toEqual([]);
});

test("what a hook writes between the erasure and the abort goes as well", async () => {
  const name = await conversation((agent, { storage }) => {
    const { destroy } = agent;
    agent.destroy = () => destroy().then(() => storage.put("summary", "my secret"));
  });
  await send("DELETE", name);
  expect(await inside(env.Assistant, name, (_, { storage }) => storage.get("summary"))).toBeUndefined();
});

test("an erasure that storage does not confirm is not reported as done", async () => {
  const name = await conversation((_, { storage }) => {
    storage.sync = () => Promise.reject(new Error("not confirmed"));
  });
  await expect(send("DELETE", name)).rejects.toThrow("not confirmed");
});
