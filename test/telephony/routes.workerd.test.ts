import { getExpectedTwilioSignature } from "twilio/lib/webhooks/webhooks.js";
import { afterEach, describe, expect, test, vi } from "vitest";
import { ConfigurationError } from "../../src/providers/errors.ts";
import { routeCalls } from "../../src/routes/calls.ts";
import { grant } from "../../src/routes/tokens.ts";
import { AUTH_TOKEN, newCallSid, PUBLIC_URL, sign, verbsOf } from "./carrier.ts";
import { env, type Setup, serve } from "./twilio/network.ts";

const VOICE = `${PUBLIC_URL}/twilio/voice`;
const FIELDS = { CallSid: "CA0001", From: "+15550101", To: "+15550100" };
type Fields = Record<string, string | string[]>;

afterEach(() => {
  vi.restoreAllMocks();
});

function post(url: string, fields: Fields, headers: Record<string, string> = sign(url, fields), setup?: Setup) {
  const pairs = Object.entries(fields).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return serve(url, { method: "POST", headers, body: new URLSearchParams(pairs) }, setup);
}
const names = async (response: Response) => (await verbsOf(response)).map(({ name }) => name);
const refusal = async (response: Response) => `${response.status} ${(await response.json()).error.message}`;

describe("the webhook", () => {
  test.each([
    ["as it is", VOICE, VOICE],
    ["with the default port", "https://voice.example.com:443/twilio/voice", VOICE],
    ["with its own port", "https://voice.example.com:8443/twilio/voice"],
    ["without its own port", VOICE, "https://voice.example.com:8443/twilio/voice"],
    ["with a slash", `${VOICE}/`],
    ["with a query", `${VOICE}?b=R%26D&a=1+2`],
    ["with an apostrophe", `${VOICE}?name=o'clock`],
    ["before a tunnel took off the TLS", VOICE, "http://voice.example.com/twilio/voice"],
  ])("accepts the official signature of a URL %s", async (_, signed, received = signed) => {
    expect(await names(await post(received, FIELDS, sign(signed, FIELDS)))).toEqual(["Connect", "Redirect"]);
  });

  test("accepts repeated, empty and non-ASCII fields, and GET", async () => {
    const fields = { ...FIELDS, Tag: ["b", "a", "b"], FromCity: "São Paulo & co=+", Zip: "", a: "1" };
    expect((await post(VOICE, fields)).status).toBe(200);
    const url = `${VOICE}?${new URLSearchParams(FIELDS)}`;
    expect((await verbsOf(await serve(url, { headers: sign(url) })))[0].parameters.from).toBe(FIELDS.From);
  });

  test.each(["https://calls.example.org/app/", "calls.example.org/app", "https://calls.example.org/app/twilio/voice"])(
    "is signed for, and points Twilio at, the public URL %s",
    async (TWILIO_PUBLIC_URL) => {
      const setup = { vars: { TWILIO_PUBLIC_URL } };
      const headers = sign("https://calls.example.org/app/twilio/voice", FIELDS);
      const [connect, redirect] = await verbsOf(await post(VOICE, FIELDS, headers, setup));
      expect(connect.url).toMatch(/^wss:\/\/calls.example.org\/app\/twilio\/stream\/CA0001\/[\w.-]+$/);
      expect(redirect.url).toMatch(/^https:\/\/calls.example.org\/app\/twilio\/resume\?/);
      expect((await post(VOICE, FIELDS, undefined, setup)).status).toBe(403);
    },
  );

  test("accepts SHA-256 with a shared key, and no unknown algorithm", async () => {
    const attempt = (algorithm: string, vars?: object) => {
      const headers = {
        "X-Twilio-Signature": getExpectedTwilioSignature("shared", VOICE, FIELDS, "HMAC_SHA256"),
        "X-Twilio-Webhooks-Signature-Settings": `key=webhooks_sharedkey_1, algorithm=${algorithm}`,
      };
      return post(VOICE, FIELDS, headers, { vars });
    };
    const vars = { TWILIO_WEBHOOK_SECRET: "shared" };
    expect((await attempt("HMAC_SHA256", vars)).status).toBe(200);
    expect((await attempt("HMAC_SHA1", vars)).status).toBe(403);
    expect(await refusal(await attempt("HMAC_MD5", vars))).toMatch(/^403 .*algorithm/);
    expect(await refusal(await attempt("HMAC_SHA256"))).toMatch(/^403 .*TWILIO_WEBHOOK_SECRET/);
  });

  const good = sign(VOICE, FIELDS)["X-Twilio-Signature"];
  test.each([
    ["a changed field", VOICE, { ...FIELDS, From: "+15550102" }, good],
    ["an added field", VOICE, { ...FIELDS, Digits: "1" }, good],
    ["an added value", VOICE, { ...FIELDS, From: ["+15550102", FIELDS.From] }, good],
    ["an added query", `${VOICE}?a=1`, FIELDS, good],
    ["another host", "https://other.example.com/twilio/voice", FIELDS, good],
    ["another path", `${PUBLIC_URL}/twilio/resume`, FIELDS, good],
    ["another key", VOICE, FIELDS, getExpectedTwilioSignature("other", VOICE, FIELDS)],
    ["a changed signature", VOICE, FIELDS, `A${good.slice(1)}`],
    ["a signature without its padding", VOICE, FIELDS, good.slice(0, -1)],
    ["a signature that is not base64", VOICE, FIELDS, "!"],
    ["no signature", VOICE, FIELDS, ""],
  ])("refuses %s", async (_, url, fields, signature) => {
    const authorize = vi.fn(() => true);
    const text = await refusal(await post(url, fields, { "X-Twilio-Signature": signature }, { authorize }));
    expect(text).toMatch(/^403 /);
    expect(text).not.toContain(AUTH_TOKEN);
    expect(authorize).not.toHaveBeenCalled();
  });

  const misconfigured = () => Promise.reject(new ConfigurationError("TTS is not set."));
  test.each([
    [{ vars: { TWILIO_AUTH_TOKEN: undefined } }, "wrangler secret put TWILIO_AUTH_TOKEN"],
    [{ vars: { TWILIO_AUTH_TOKEN: " " } }, "wrangler secret put TWILIO_AUTH_TOKEN"],
    [{ vars: { SIGNING_SECRET: "" } }, "wrangler secret put SIGNING_SECRET"],
    [{ vars: { TWILIO_PUBLIC_URL: "ftp://example.com" } }, "TWILIO_PUBLIC_URL is not an address"],
    [{ agent: "Missing" }, "no binding named Missing"],
    [{ check: misconfigured }, "TTS is not set."],
  ])("is closed, and names the fix, given %j", async (setup, fix) => {
    expect(await refusal(await post(VOICE, FIELDS, undefined, setup))).toMatch(new RegExp(`^500 .*${fix}`));
  });

  test("says what is wrong with a request that is no call, and leaves other paths alone", async () => {
    expect(await refusal(await post(VOICE, { MessageSid: "SM01" }))).toMatch(/^400 .*CallSid/);
    expect(await refusal(await post(VOICE, { CallSid: "../x" }))).toMatch(/^400 .*CallSid/);
    expect(await refusal(await post(VOICE, { ...FIELDS, More: "x".repeat(70_000) }))).toMatch(/^400 .*at most/);
    expect(await refusal(await post(`${PUBLIC_URL}/twilio`, FIELDS))).toMatch(/^404 .*\/twilio\/voice/);
    expect(await post(`${PUBLIC_URL}/twilio-help`, FIELDS)).toBeNull();
  });

  test("keeps a caller's name as text, within Twilio's limit", async () => {
    const fields = { ...FIELDS, From: '"/><Dial>1</Dial>&amp;\u0001', To: "😀&".repeat(300) };
    const [{ parameters }] = await verbsOf(await post(VOICE, fields));
    expect(parameters).toEqual({ from: '"/><Dial>1</Dial>&amp;', to: "😀&".repeat(160), direction: "inbound" });
  });

  test("lets authorize decline a call", async () => {
    const setup = { authorize: async ({ from }, fields) => from === FIELDS.From && fields.has("StirVerstat") };
    const verbs = async (fields: Fields) => names(await post(VOICE, { ...FIELDS, ...fields }, undefined, setup));
    expect(await verbs({ StirVerstat: "TN-Validation-Passed-A" })).toEqual(["Connect", "Redirect"]);
    expect(await verbs({ CallStatus: "ringing" })).toEqual(["Reject"]);
    expect(await verbs({ CallStatus: "in-progress" })).toEqual(["Hangup"]);
    expect(await verbs({ CallStatus: "completed", StirVerstat: "A" })).toEqual(["Hangup"]);
  });
});

describe("the redirect after a stream", () => {
  const objects = (_callInProgress: () => Promise<boolean>) => {
    const real = env.FrontDesk;
    const get = (id) => new Proxy(real.get(id), { get: (stub, key) => ({ _callInProgress })[key] ?? stub[key] });
    return { vars: { FrontDesk: { idFromName: (name: string) => real.idFromName(name), get } } };
  };
  const follow = async (url: string, setup?: Setup) => verbsOf(await post(url, FIELDS, undefined, setup));

  test("hangs up a call that never began", async () => {
    const [, redirect] = await follow(VOICE);
    expect(await follow(redirect.url)).toMatchObject([{ name: "Hangup" }]);
  });

  test("waits for an object that cannot be reached, but not for ever", async () => {
    for (const level of ["warn", "error"] as const) vi.spyOn(console, level).mockImplementation(() => {});
    const setup = objects(() => Promise.reject(new Error("The object was reset")));
    const answers = [await follow(VOICE)];
    for (let last = answers[0][1]; last?.name === "Redirect" && answers.length < 20; last = answers.at(-1)?.[1])
      answers.push(await follow(last.url, setup));
    expect(answers.map(([first]) => first.name).join()).toBe("Connect,Pause,Pause,Pause,Pause,Pause,Hangup");
  });

  test("forgets earlier breaks once a stream has lasted", async () => {
    const setup = objects(async () => true);
    const lasting = (ms: number) => follow(`${PUBLIC_URL}/twilio/resume?attempt=6&since=${Date.now() - ms}`, setup);
    vi.spyOn(console, "error").mockImplementation(() => {});
    expect(await lasting(1000)).toMatchObject([{ name: "Hangup" }]);
    expect(await lasting(61_000)).toMatchObject([{ name: "Connect" }, { url: expect.stringContaining("attempt=2") }]);
  });
});

describe("the stream", () => {
  const conversation = { agent: "front-desk", name: newCallSid() };
  const address = (token: string) => `wss://voice.example.com/twilio/stream/${conversation.name}/${token}`;
  const tokenOf = async (role = "carrier", changes = {}, vars = {}) =>
    (await grant({ ...env, ...vars }, { ...conversation, ...changes }, role)).token;
  const open = (url: string, headers: object = sign(url), setup?: Setup) =>
    serve(url.replace("wss:", "https:"), { headers: { Upgrade: "websocket", ...headers } }, setup);

  test.each(["", "/"])("opens with a token and the signature of its wss: URL%s", async (ending) => {
    const url = address(await tokenOf());
    const { status, webSocket } = await open(url, sign(url + ending));
    expect(status).toBe(101);
    webSocket?.accept();
    webSocket?.close(1000);
  });

  test.each([
    ["no token", async () => ""],
    ["a token that is none", async () => "ticket"],
    ["a forged token", () => tokenOf("carrier", {}, { SIGNING_SECRET: "f".repeat(32) })],
    ["a caller's token", () => tokenOf("caller")],
    ["an owner's token", () => tokenOf("owner")],
    ["another call's token", () => tokenOf("carrier", { name: newCallSid() })],
    ["another agent's token", () => tokenOf("carrier", { agent: "other" })],
  ])("refuses %s", async (_, token) => {
    expect(await refusal(await open(address(await token())))).toMatch(/^401 .*token/);
  });

  test("refuses a token after a minute", async () => {
    const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() - 61_000);
    const token = await tokenOf();
    clock.mockRestore();
    expect(await refusal(await open(address(token)))).toBe("401 The token has expired.");
  });

  test("refuses a good token without its own signature, an upgrade or TWILIO_AUTH_TOKEN", async () => {
    const url = address(await tokenOf());
    expect((await open(url, {})).status).toBe(403);
    expect((await open(url, sign(address("other")))).status).toBe(403);
    expect((await open(url, { ...sign(url), Upgrade: "" })).status).toBe(400);
    expect((await open(url, undefined, { vars: { TWILIO_AUTH_TOKEN: "" } })).status).toBe(500);
  });

  test("has a token that opens neither a caller's socket nor the transcript", async () => {
    const token = await tokenOf();
    for (const path of [
      `agents/front-desk/${conversation.name}`,
      `api/calls/front-desk/${conversation.name}/transcript`,
    ]) {
      const request = new Request(`${PUBLIC_URL}/${path}?token=${token}`, {
        headers: { Authorization: `Bearer ${token}` },
      });
      expect((await routeCalls(request, env, { agents: ["FrontDesk"] }))?.status).toBe(401);
    }
  });
});
