import { once } from "node:events";
import { createServer } from "node:http";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { WebSocketServer } from "ws";
import { agentSlug, baseUrl } from "../../src/browser/connection/address.ts";
import { callTokens, VoiceClient } from "../../src/browser/index.ts";
import { CLOSE_REFUSED } from "../../src/protocol/errors.ts";
import { FEATURES } from "../../src/protocol/messages.ts";

afterEach(() => vi.unstubAllGlobals());

const until = (check) => vi.waitFor(check, { timeout: 15_000, interval: 10 });

/** The routes of `protocol/access.ts` on loopback. A token is its conversation's name and a serial number. */
async function serve({ accessKey = undefined, expiresIn = 600 } = {}) {
  const server = { requests: [], sockets: [], revoked: new Set(), outage: undefined, host: "" };
  let [conversations, tokens] = [0, 0];
  const http = createServer((request, response) => {
    const answer = (status, body) => response.writeHead(status).end(JSON.stringify(body));
    const refuse = (code) => answer(401, { error: { code, message: `Refused: ${code}` } });
    const grant = (name) => answer(200, { agent: "assistant", name, token: `${name}.${++tokens}`, expiresIn });
    const bearer = request.headers.authorization?.replace("Bearer ", "");
    const renewed = request.url.match(/^\/api\/calls\/assistant\/(\w+)\/token$/)?.[1];
    server.requests.push(request);
    if (server.outage) response.writeHead(server.outage).end("<html>");
    else if (!renewed) return bearer === accessKey ? grant(`c${++conversations}`) : refuse("access_key_required");
    else if (bearer === accessKey || (bearer?.startsWith(renewed) && !server.revoked.has(renewed))) grant(renewed);
    else refuse("invalid_token");
  });
  const sockets = new WebSocketServer({ server: http }).on("connection", (socket, request) => {
    server.sockets.push({
      socket,
      url: new URL(request.url, "ws://x"),
      offered: request.headers["sec-websocket-protocol"],
    });
    socket.send(JSON.stringify({ type: "welcome", protocol_version: 1, features: FEATURES }));
  });
  await once(http.listen(0, "127.0.0.1"), "listening");
  server.host = `127.0.0.1:${http.address().port}`;
  onTestFinished(() => {
    for (const socket of sockets.clients) socket.terminate();
    http.close().closeAllConnections();
  });
  return server;
}

function connect(server, options) {
  const client = new VoiceClient({ agent: "assistant", host: server.host, ...options });
  client.connect();
  onTestFinished(() => client.disconnect());
  return client;
}

const opened = (server) => server.sockets.map(({ url, offered }) => `${url.pathname} ${offered}`);

test("a dropped socket comes back to the same conversation with a fresh token", async () => {
  const server = await serve();
  const client = connect(server, { token: callTokens(), query: { team: "R&D", none: null } });
  await until(() => expect(client.connected).toBe(true));
  server.sockets[0].socket.terminate();
  await until(() => expect(server.sockets).toHaveLength(2));
  expect(opened(server)).toEqual(["/agents/assistant/c1 repartee, c1.1", "/agents/assistant/c1 repartee, c1.2"]);
  const [first, second] = server.sockets.map(({ url }) => Object.fromEntries(url.searchParams));
  expect(first).toEqual({ _pk: expect.any(String), team: "R&D" });
  expect(second).toEqual(first);
});

test("connecting, disconnecting and connecting at once opens one conversation and one socket", async () => {
  const server = await serve();
  const client = connect(server, { token: callTokens() });
  client.disconnect();
  client.connect();
  await until(() => expect(client.connected).toBe(true));
  expect([server.requests.length, server.sockets.length]).toEqual([1, 1]);
});

test("a token is renewed before it expires, without a new socket", async () => {
  const server = await serve({ expiresIn: 2 });
  connect(server, { token: callTokens() });
  await until(() => expect(server.requests.at(-1)?.url).toBe("/api/calls/assistant/c1/token"));
  expect(server.sockets).toHaveLength(1);
});

test("a refusal stops the client with the server's words, and a key gets it going", async () => {
  const server = await serve({ accessKey: "sesame" });
  let key;
  const client = connect(server, { token: callTokens({ accessKey: () => key, headers: { "X-Team": "7" } }) });
  await until(() => expect(client.connectionState).toBe("failed"));
  expect(client).toMatchObject({ errorCode: "access_key_required", error: "Refused: access_key_required" });
  key = " sesame\n";
  client.connect();
  await until(() => expect(client).toMatchObject({ connected: true, error: null }));
  expect(server.requests.map(({ headers }) => headers["x-team"])).toEqual(["7", "7"]);
});

test("an outage is tried again, and a server with no such route is not", async () => {
  const server = await serve();
  server.outage = 503;
  const client = connect(server, { token: callTokens() });
  await until(() => expect(client.errorCode).toBe("unreachable"));
  server.outage = undefined;
  await until(() => expect(client).toMatchObject({ connected: true, error: null }));
  server.outage = 404;
  const other = connect(server, { token: callTokens() });
  await until(() => expect(other).toMatchObject({ connectionState: "failed", errorCode: "misconfigured" }));
});

test("a remembered conversation survives a reload, until its token is refused or a new one is asked for", async () => {
  const stored = new Map();
  const sessionStorage = {
    getItem: (key) => stored.get(key) ?? null,
    setItem: (key, value) => stored.set(key, value),
    removeItem: (key) => stored.delete(key),
  };
  vi.stubGlobal("sessionStorage", sessionStorage);
  const server = await serve();
  const request = { agent: "assistant", host: server.host, refresh: false };
  const afterReload = async (refresh = false) => (await callTokens({ remember: true })({ ...request, refresh })).name;
  expect([await afterReload(), await afterReload(), await afterReload(true)]).toEqual(["c1", "c1", "c1"]);
  server.revoked.add("c1");
  expect(await afterReload(true)).toBe("c2");
  for (const key of stored.keys()) stored.set(key, "{damaged");
  const client = connect(server, { token: callTokens({ remember: true }) });
  await until(() => expect(client.connected).toBe(true));
  client.newConversation();
  await until(() => expect(server.sockets.map(({ url }) => url.pathname.slice(-2))).toEqual(["c3", "c4"]));
  expect(await afterReload()).toBe("c4");
});

test("the access key reopens a conversation whose token has expired", async () => {
  const server = await serve({ accessKey: "sesame" });
  const tokens = callTokens({ accessKey: "sesame", host: `http://${server.host}/` });
  await tokens({ agent: "assistant", refresh: false });
  server.revoked.add("c1");
  expect(await tokens({ agent: "assistant", refresh: true })).toMatchObject({ name: "c1", token: "c1.2" });
});

test("a socket that is refused is not opened again", async () => {
  const server = await serve();
  const client = connect(server, { name: "a/b?c", token: "fixed" });
  await until(() => expect(client.connected).toBe(true));
  server.sockets[0].socket.close(CLOSE_REFUSED);
  await until(() => expect(client).toMatchObject({ connectionState: "failed", errorCode: "call_rejected" }));
  expect(opened(server)).toEqual(["/agents/assistant/a%2Fb%3Fc repartee, fixed"]);
});

test("a token that cannot be sent is an error that does not quote it", async () => {
  const client = connect(await serve(), { token: "top secret" });
  await until(() => expect(client).toMatchObject({ connectionState: "failed", errorCode: "misconfigured" }));
  expect(client.error).not.toContain("top secret");
});

test("retries slow down, with jitter, up to a limit", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const times = [];
  connect({ host: "127.0.0.1:1" }, { token: () => Promise.reject(new Error(`down ${times.push(Date.now())}`)) });
  await vi.advanceTimersByTimeAsync(30_000);
  const waits = times.slice(1).map((time, index) => time - times[index]);
  expect(waits[0]).toBeLessThanOrEqual(250);
  expect(waits.slice(4).every((wait) => wait >= 1500 && wait <= 3000)).toBe(true);
  expect(new Set(waits.slice(4)).size).toBeGreaterThan(3);
});

test("hosts and agent names are read as people write them", () => {
  const hosts = [
    "example.com",
    "localhost:5173",
    "wss://example.com/",
    "192.168.1.4:80",
    "10.example.com",
    "http://a.test",
  ];
  expect(hosts.map(baseUrl)).toEqual([
    "https://example.com",
    "http://localhost:5173",
    "https://example.com",
    "http://192.168.1.4:80",
    "https://10.example.com",
    "http://a.test",
  ]);
  expect(["MyAgent", "MY_AGENT", "my-agent", "myAgent"].map(agentSlug)).toEqual(Array(4).fill("my-agent"));
});
