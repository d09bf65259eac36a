import { runDurableObjectAlarm } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { expect } from "vitest";
import { routeCalls } from "../../src/index.ts";
import { TestSocket } from "../../src/testing/test-socket.ts";
import { inside } from "../agent/rig.ts";

export const KEY = env.ACCESS_KEY;

/** A request to the routes. `bearer` is the owner's key unless given. */
export function send(method, path, { bearer = KEY, body, headers, options, bindings } = {}) {
  const init = {
    method,
    body: body && JSON.stringify(body),
    headers: { ...(bearer && { Authorization: `Bearer ${bearer}` }), ...headers },
  };
  const agents = ["FRONT_DESK", "Shop"];
  return routeCalls(
    new Request(`https://voice.example.com${path}`, init),
    { ...env, ...bindings },
    { agents, ...options },
  );
}

export const read = async (path, init) => (await send("GET", path, init)).json();

export const upgrade = ({ agent, name, token }) =>
  send("GET", `/agents/${agent}/${name}`, {
    bearer: "",
    headers: { Upgrade: "websocket", "Sec-WebSocket-Protocol": `repartee, ${token}` },
  });

export const connect = async (grant) => new TestSocket(await upgrade(grant));

/** Waits for the log to have the report of the conversation's latest call. */
export async function reportOf({ name }, agent = "front-desk") {
  const path = `/api/calls/${agent}/${name}/report`;
  await expect.poll(async () => (await send("GET", path)).status).toBe(200);
  return read(path);
}

export const deliveries = (name) =>
  inside(env.FRONT_DESK, name, (_, { storage }) =>
    storage.sql
      .exec("SELECT value FROM repartee_state WHERE kind = 'delivery'")
      .toArray()
      .map(({ value }) => JSON.parse(value)),
  );

/** Lets the wait before the next try pass, and rings the object's alarm as the runtime would. */
export async function timePasses(name) {
  await inside(env.FRONT_DESK, name, async (agent, { storage }) => {
    const scheduled = (await agent.listSchedules()).filter(({ callback }) => callback === "_deliverReports");
    expect(scheduled, "a wake is scheduled").not.toEqual([]);
    storage.sql.exec("UPDATE repartee_state SET value = json_set(value, '$.dueAt', 0) WHERE kind = 'delivery'");
    await agent.schedule(new Date(0), "_deliverReports");
  });
  await runDurableObjectAlarm(env.FRONT_DESK.getByName(name));
}

/** Gives the object's own `env` another binding, until `undo`. */
export async function rebind(call, bindings) {
  const own = await call.inside((agent) => void Object.assign(rebind, { env: agent.env })).then(() => rebind.env);
  const before = Object.fromEntries(Object.keys(bindings).map((name) => [name, own[name]]));
  Object.assign(own, bindings);
  return () => void Object.assign(own, before);
}
