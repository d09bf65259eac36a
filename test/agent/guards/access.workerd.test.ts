import { listDurableObjectIds } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { SignJWT, UnsecuredJWT } from "jose";
import { describe, expect, test, vi } from "vitest";
import { encodeWav } from "../../../src/audio/wav.ts";
import { routeCalls } from "../../../src/index.ts";
import worker from "../../../src/server.ts";
import { callAgent } from "../../../src/testing/index.ts";
import { TestSocket } from "../../../src/testing/test-socket.ts";
import { inside } from "../rig.ts";

const SITE = "https://voice.example.com";
const KEY = env.ACCESS_KEY;

function request(method, path, { token, body, headers, site = SITE } = {}) {
  const payload = body instanceof FormData || typeof body === "string" ? body : JSON.stringify(body);
  return new Request(site + path, {
    method,
    body: payload,
    headers: { ...(token && { Authorization: `Bearer ${token}` }), ...headers },
  });
}
const send = (method, path, options = {}) => worker.fetch(request(method, path, options), { ...env, ...options.vars });
const create = async () => (await send("POST", "/api/calls", { token: KEY })).json();
const refusal = async (response) => [response.status, (await response.json()).error];
const upgrade = (path, headers) => send("GET", path, { headers: { Upgrade: "websocket", ...headers } });

describe("creating a call", () => {
  test("gives each visitor a conversation of their own", async () => {
    const [first, second] = [await create(), await create()];
    expect(first).toEqual({ agent: "assistant", name: expect.any(String), token: expect.any(String), expiresIn: 3600 });
    expect(first.name).not.toBe(second.name);
    expect(await (await send("POST", "/api/calls", { token: KEY, body: { agent: "Dictation" } })).json()).toMatchObject(
      { agent: "dictation" },
    );
  });

  test.each([
    [{}, 401, "needs an access key"],
    [{ token: "wrong" }, 401, "key is wrong"],
    [{ vars: { ACCESS_KEY: undefined } }, 500, "wrangler secret put ACCESS_KEY"],
    [{ token: KEY, vars: { SIGNING_SECRET: "" } }, 500, "wrangler secret put SIGNING_SECRET"],
    [{ vars: { ACCESS: "open" } }, 500, "only on localhost"],
    [{ vars: { ACCESS: "public" } }, 500, '"key" or "demo"'],
    [{ vars: { ACCESS: "demo", CALL_RATE_LIMIT: undefined } }, 500, "CALL_RATE_LIMIT"],
    [{ token: KEY, vars: { TTS: "elevenlabs" } }, 500, "ELEVENLABS_API_KEY"],
    [{ token: KEY, vars: { RETENTION_DAYS: "soon" } }, 500, "RETENTION_DAYS"],
    [{ token: KEY, body: { agent: "plain" } }, 404, "assistant, dictation"],
    [{ token: KEY, body: "{" }, 400, "JSON"],
    [{ token: KEY, headers: { Origin: "https://other.example" } }, 403, "ALLOWED_ORIGINS"],
  ])("is refused for %j", async (options, status, words) => {
    expect(await refusal(await send("POST", "/api/calls", options))).toEqual([
      status,
      { code: expect.any(String), message: expect.stringContaining(words) },
    ]);
  });

  test.each([
    { site: "http://localhost:5173", vars: { ACCESS: " Open " }, headers: { Origin: "http://127.0.0.1:8080" } },
    { token: KEY, headers: { Origin: SITE } },
    {
      token: KEY,
      headers: { Origin: "https://shop.example" },
      vars: { ALLOWED_ORIGINS: "blog.example, https://Shop.example/" },
    },
  ])("is allowed for %j", async (options) => {
    expect((await send("POST", "/api/calls", options)).status).toBe(200);
  });

  test("in demo mode is limited by network", async () => {
    const from = async (address) =>
      (await send("POST", "/api/calls", { vars: { ACCESS: "demo" }, headers: { "CF-Connecting-IP": address } })).status;
    const statuses = [];
    // Twice the limit and more, since the limiter's window may turn over in between.
    for (let host = 1; host <= 8; host++) statuses.push(await from(`2001:db8::${host}`));
    expect([statuses[0], statuses.includes(429), await from("2001:db8:1::1")]).toEqual([200, true, 200]);
  });

  test("can be left to the owner's hook, whatever the mode", async () => {
    const options = { agents: ["Plain"], authorize: (asking) => asking.headers.get("Cookie") === "member" };
    const status = async (headers) =>
      (await routeCalls(request("POST", "/api/calls", { headers }), { ...env, ACCESS: "demo" }, options)).status;
    expect([await status({ Cookie: "member" }), await status({})]).toEqual([200, 403]);
  });
});

describe("every route refuses", () => {
  const sign = (name, role, { secret = env.SIGNING_SECRET, expires = "1h", agent = "assistant" } = {}) =>
    new SignJWT({ auth_time: Math.floor(Date.now() / 1000) })
      .setProtectedHeader({ alg: "HS256" })
      .setSubject(`${agent}/${name}`)
      .setAudience(role)
      .setExpirationTime(expires)
      .sign(new TextEncoder().encode(secret));
  const api = (method, rest) => (name, token) => send(method, `/api/calls/assistant/${name}${rest}`, { token });
  const routes = [
    [
      "caller",
      (name, token) =>
        upgrade(`/agents/assistant/${name}`, token && { "Sec-WebSocket-Protocol": `repartee, ${token}` }),
    ],
    ["caller", (name, token) => upgrade(`/agents/assistant/${name}?token=${token ?? ""}`)],
    ["caller", api("POST", "/token")],
    ["owner", api("GET", "/transcript")],
    ["owner", api("DELETE", "")],
    ...["GET", "PUT", "DELETE"].map((method) => ["either", api(method, "/voice")]),
  ];
  const tokens = {
    "a missing token": () => undefined,
    "an expired token": (name, role) => sign(name, role, { expires: "1s ago" }),
    "a forged token": (name, role) => sign(name, role, { secret: "another-secret-that-is-just-as-long-as-ours" }),
    "an unsigned token": (name, role) =>
      new UnsecuredJWT({ auth_time: 1 })
        .setSubject(`assistant/${name}`)
        .setAudience(role)
        .setExpirationTime("1h")
        .encode(),
    "another conversation's token": (_, role) => sign("other", role),
    "another agent's token": (name, role) => sign(name, role, { agent: "dictation" }),
    "another role's token": (name, role, either) =>
      sign(name, either ? "carrier" : role === "owner" ? "caller" : "owner"),
  };

  test.each(Object.entries(tokens))("%s, before it reaches an object", async (_, make) => {
    const name = crypto.randomUUID();
    for (const [role, go] of routes) {
      const token = await make(name, role === "either" ? "caller" : role, role === "either");
      expect(await refusal(await go(name, token))).toMatchObject([401, { code: "invalid_token" }]);
    }
    expect((await listDurableObjectIds(env.Assistant)).map(String)).not.toContain(
      String(env.Assistant.idFromName(name)),
    );
  });

  test("none of the right tokens", async () => {
    for (const [role, go] of routes) {
      const name = crypto.randomUUID();
      expect((await go(name, await sign(name, role === "either" ? "caller" : role))).status).not.toBe(401);
    }
  });
});

test("a token renews itself for a day, and no longer", async () => {
  let { name, token } = await create();
  const start = Date.now();
  let renewals = 0;
  try {
    for (; renewals < 100; renewals++) {
      vi.setSystemTime(start + (renewals + 1) * 50 * 60_000);
      const response = await send("POST", `/api/calls/assistant/${name}/token`, { token });
      if (!response.ok) break;
      ({ token } = await response.json());
    }
  } finally {
    vi.useRealTimers();
  }
  expect(renewals).toBe(Math.floor((24 * 60) / 50));
});

test("a caller reaches the call and nothing else of the Agent class", async () => {
  const { name, token } = await create();
  const path = `/agents/assistant/${name}`;
  const headers = { "Sec-WebSocket-Protocol": `repartee, ${token}`, "x-agents-lifecycle-props": "not base64" };
  const response = await upgrade(`${path}?__agents_transport=capnweb&_carrier=twilio&token=${token}&mine=1`, headers);
  expect(response.headers.get("Sec-WebSocket-Protocol")).toBe("repartee");
  const socket = new TestSocket(response);
  socket.send({ type: "cf_agent_state", state: { admin: true } });
  socket.send({ type: "rpc", id: "1", method: "getTranscript", args: [] });
  await socket.sync();
  expect(socket.messages.map(({ type }) => type)).toEqual(["welcome", "status", "document", "error", "voice.pong"]);
  const [state, uri] = await inside(env.Assistant, name, (agent) => [agent.state, [...agent.getConnections()][0].uri]);
  expect([state, new URL(uri).search]).toEqual([undefined, "?mine=1&_restricted=1"]);
  expect((await upgrade(`${path}/sub/assistant/child?token=${token}`)).status).toBe(404);
  expect((await send("GET", `${path}?token=${token}`)).status).toBe(400);
  expect((await upgrade(`${path}?token=${token}`, { Origin: "https://other.example" })).status).toBe(403);
});

test("the owner exports a transcript as JSON and WebVTT, and deletes it all", async () => {
  const call = await callAgent(env.Assistant);
  const path = `/api/calls/assistant/${call.name}`;
  await call.listen({ words: 2 });
  await call.type("make a note: a <b> --> c & d\n\n00:00:01.000");
  await call.listen();
  const { token } = await (await send("POST", `${path}/token`, { token: KEY, body: { role: "owner" } })).json();
  const { messages } = await (await send("GET", `${path}/transcript`, { token })).json();
  expect(messages.at(-1).tools).toMatchObject([{ name: "save_note", state: "done" }]);
  const vtt = await (await send("GET", `${path}/transcript?format=vtt`, { token: KEY })).text();
  expect(vtt).toMatch(/^WEBVTT\n(\n\d\d:\d\d:\d\d\.\d{3} --> [\d:.]{12}\n<v (Agent|Caller)>[^<>\n]+\n){3}$/);
  expect(vtt).toContain("a &lt;b&gt; --&gt; c &amp; d 00:00:01.000");

  expect((await send("DELETE", path, { token })).status).toBe(204);
  const left = () =>
    inside(env.Assistant, call.name, (agent) => [agent.getTranscript(), agent.callerData.notes]).catch(
      () => "restarting",
    );
  await expect.poll(left).toEqual([[], []]);
});

describe("a voice to clone", () => {
  const tone = (seconds, peak, rate = 16_000) =>
    encodeWav(
      Int16Array.from({ length: seconds * rate }, (_, i) =>
        Math.max(-32_768, Math.min(32_767, peak * Math.sin(i / 9))),
      ),
      rate,
    );
  function form({ audio = tone(4, 8000), text = "Four seconds of tone.", consent = "true" } = {}) {
    const body = new FormData();
    body.set("audio", new Blob([audio]), "voice.wav");
    body.set("text", text);
    body.set("consent", consent);
    return body;
  }

  test("is kept at one rate, needs the owner's leave, and can be taken back", async () => {
    const { name, token } = await create();
    const path = `/api/calls/assistant/${name}/voice`;
    expect((await send("PUT", path, { token, body: form() })).status).toBe(403);
    const stored = await send("PUT", path, {
      token,
      body: form({ audio: tone(4, 8000, 44_100) }),
      vars: { VOICE_CLONING: "callers" },
    });
    expect((await stored.json()).voice).toMatchObject({ text: "Four seconds of tone.", seconds: 4 });
    expect(await inside(env.Assistant, name, (agent) => agent._getVoiceClip().wav.length)).toBe(44 + 4 * 24_000 * 2);
    expect(await (await send("DELETE", path, { token })).json()).toEqual({ voice: null });
  });

  test.each([
    [{ consent: "false" }, "Confirm"],
    [{ text: " " }, "words spoken"],
    [{ audio: tone(1, 8000) }, "lasts 1.0 s"],
    [{ audio: tone(31, 8000, 8000) }, "lasts 31.0 s"],
    [{ audio: tone(4, 40) }, "too quiet"],
    [{ audio: tone(4, 90_000) }, "distorted"],
    [{ audio: new TextEncoder().encode("fLaC".padEnd(100)) }, "FLAC"],
  ])("is refused with the reason, and the one before is kept: %#", async (fields, words) => {
    const path = `/api/calls/assistant/${crypto.randomUUID()}/voice`;
    await send("PUT", path, { token: KEY, body: form() });
    expect(await refusal(await send("PUT", path, { token: KEY, body: form(fields) }))).toMatchObject([
      400,
      { message: expect.stringContaining(words) },
    ]);
    expect((await (await send("GET", path, { token: KEY })).json()).voice.seconds).toBe(4);
  });
});

test("the page is told the providers' names and none of their addresses", async () => {
  const vars = {
    LLM: "OpenAI-Compatible: Llama?reasoning=low@https://user:secret@llm.example/v1, workers-ai:@cf/x/y",
    TTS: "openai?instructions=Calm, slow",
  };
  const info = await (await send("GET", "/api/info", { vars })).json();
  expect(info).toMatchObject({
    stt: "local:moonshine",
    tts: "",
    llm: "openai-compatible:Llama,workers-ai:@cf/x/y",
    access: "key",
  });
});
