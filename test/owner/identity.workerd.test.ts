import { env } from "cloudflare:workers";
import { expect, test, vi } from "vitest";
import { getCaller } from "../../src/index.ts";
import { callAgent } from "../../src/testing/index.ts";
import { having, inside } from "../agent/rig.ts";
import { connect, read, reportOf, send, upgrade } from "./rig.ts";

const GOLD = { callerId: "auth0|17", data: { plan: "gold" } };
const create = (answer, body = { agent: "shop" }) =>
  send("POST", "/api/calls", { bearer: "", body, options: { authorize: () => answer } });
const admit = async (answer, body) => (await create(answer, body)).json();
const renew = ({ agent, name, token }, options) =>
  send("POST", `/api/calls/${agent}/${name}/token`, { bearer: token, options });
const restart = (name) => inside(env.Shop, name, (_, state) => state.abort("restart")).catch(() => {});

async function ask(grant, data = { order: " A17 " }) {
  const socket = await connect(grant);
  socket.send({ type: "hello", data });
  socket.send({ type: "text_message", text: "where is it" });
  await expect.poll(() => socket.all("transcript_end")[0] ?? socket.all("error")[0]).toBeDefined();
  socket.close();
  return socket.all("transcript_end")[0]?.text ?? socket.all("error")[0];
}

test("what authorize says reaches a turn, after a restart too, and the caller can neither read nor forge it", async () => {
  const grant = await admit(GOLD, { agent: "shop", callerId: "boss", data: { plan: "forged" }, conversation: "other" });
  expect(grant.name).not.toBe("other");
  expect(JSON.stringify(grant) + atob(grant.token.split(".")[1].replace(/-/g, "+").replace(/_/g, "/"))).not.toMatch(
    /gold|auth0/,
  );
  await restart(grant.name);
  expect(await ask(grant, { order: "A17", plan: "forged" })).toBe("Order A17 on plan gold.");
});

test("the owner can say who a conversation is for", async () => {
  const grant = await (await send("POST", "/api/calls", { body: { agent: "shop", ...GOLD } })).json();
  expect(await ask(grant)).toBe("Order A17 on plan gold.");
  const tooMuch = await send("POST", "/api/calls", { body: { data: "x".repeat(20_000) } });
  expect([tooMuch.status, (await tooMuch.json()).error.message]).toEqual([400, expect.stringContaining("16000")]);
});

test.each([
  [false, 403],
  ["yes", 403],
  [{}, 403],
  [{ callerId: undefined }, 403],
  [new Response(null, { status: 401 }), 403],
  [{ data: null, error: "no session" }, 500],
  [{ callerId: 17 }, 500],
  [{ conversation: "é".repeat(30) }, 500],
])("authorize's %o lets nobody in", async (answer, status) => {
  expect((await create(answer)).status).toBe(status);
});

test("a signed-in user has the same conversation on any device, and nobody else can be given it", async () => {
  const conversation = `zoë@example.com/${crypto.randomUUID()}`;
  const first = await admit({ ...GOLD, conversation });
  await ask(first);
  const second = await admit({ ...GOLD, data: { plan: "free" }, conversation });
  expect(second.name).toBe(first.name);
  expect([await ask(second), await ask(first)]).toEqual(["Order A17 on plan free.", "Order A17 on plan free."]);
  expect((await read(`/api/calls/shop/${first.name}/transcript`)).messages).toHaveLength(6);
  expect((await create({ callerId: "other", conversation })).status).toBe(403);
  expect((await admit({ conversation: first.name })).name).not.toBe(first.name);
});

test("a token from before a deletion does not open the conversation of the next person with that name", async () => {
  const conversation = crypto.randomUUID();
  const old = await admit({ ...GOLD, conversation });
  await send("DELETE", `/api/calls/shop/${conversation}`);
  const next = await admit({ callerId: "next", conversation });
  expect([(await upgrade(old)).status, await ask(next)]).toEqual([401, "Order A17 on plan undefined."]);
});

test("renewal asks the app, which can refuse or say more", async () => {
  const grant = await admit(GOLD);
  const authorizeRenewal = vi.fn(() => ({ data: { plan: "lapsed" } }));
  const renewed = await (await renew(grant, { authorizeRenewal })).json();
  expect(authorizeRenewal.mock.calls[0][1]).toEqual({ agent: "shop", name: grant.name, ...GOLD });
  expect([await ask(renewed), await ask(grant)]).toEqual(["Order A17 on plan lapsed.", "Order A17 on plan lapsed."]);
  expect((await renew(grant, { authorizeRenewal: () => false })).status).toBe(403);
});

test("revoking closes the sockets and voids every token, through a deletion, and later ones work", async () => {
  const grant = await admit(true);
  const path = `/api/calls/shop/${grant.name}`;
  const owner = await (await send("POST", `${path}/token`, { body: { role: "owner" } })).json();
  const socket = await connect(grant);
  expect((await send("DELETE", `${path}/token`)).status).toBe(204);
  await expect.poll(() => socket.closeCode).toBe(4008);
  const tries = () =>
    Promise.all([
      upgrade(grant),
      renew(grant),
      send("GET", `${path}/voice`, { bearer: grant.token }),
      send("GET", `${path}/transcript`, { bearer: owner.token }),
    ]);
  expect((await tries()).map(({ status }) => status)).toEqual([401, 401, 401, 401]);
  await send("DELETE", path);
  expect((await tries()).map(({ status }) => status)).toEqual([401, 401, 401, 401]);
  expect(await ask(await (await send("POST", `${path}/token`)).json())).toMatch(/^Order A17/);
});

test.each([
  [{ order: "far too long" }, /data\.order is not valid/],
  [null, /data is not valid/],
  [{ order: "A17", padding: "x".repeat(20_000) }, /at most 16000/],
])("a client whose data is %o is told what is wrong, and gets no turn", async (data, problem) => {
  const grant = await admit(GOLD);
  expect(await ask(grant, data)).toMatchObject({ code: "invalid_data", message: expect.stringMatching(problem) });
  expect((await read(`/api/calls/shop/${grant.name}/transcript`)).messages).toEqual([]);
});

test("a call needs the data too, and an agent with no schema takes none", async () => {
  await expect(callAgent(env.Shop)).rejects.toThrow(/data is not valid/);
  const call = await callAgent(env.FRONT_DESK, { data: { order: "A17" } });
  expect(call.messages.find(({ type }) => type === "error").message).toMatch(/clientData schema/);
  await call.hangUp();
});

test("every hook knows the caller, before and after a restart, and so does the report", async () => {
  const seen = {};
  const names = ["beforeCallStart", "onCallStart", "onCallResume", "onCallEnd"];
  const hooks = names.map((name) => [
    name,
    function (connection) {
      seen[name] = getCaller(this, connection);
      return true;
    },
  ]);
  const call = await callAgent(env.Shop, {
    caller: GOLD,
    data: { order: " A17" },
    ...having(Object.fromEntries(hooks)),
  });
  await call.restart();
  await call.say("where is it");
  expect(await call.listen()).toBe("Order A17 on plan gold.");
  await call.hangUp();
  const known = { ...GOLD, clientData: { order: "A17" } };
  expect(await reportOf(call, "shop")).toMatchObject(known);
  expect(seen).toEqual(Object.fromEntries(names.map((name) => [name, known])));
});
