import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Twilio from "twilio";
import { afterAll, beforeAll, expect, test } from "vitest";
import { AUTH_TOKEN, PUBLIC_URL } from "../carrier.ts";
import { ACCOUNT_SID, OWN_NUMBER, TwilioStandIn } from "./twilio-stand-in.ts";

const CALL = { from: OWN_NUMBER, to: "+15555550123", url: `${PUBLIC_URL}/answer` };
const DESK = "+15555550124";
const requests = [];
let twilio: TwilioStandIn;

/** An app written with the official package alone. */
const app = createServer(async (request, response) => {
  const fields = Object.fromEntries(new URLSearchParams(await text(request)));
  const signature = request.headers["x-twilio-signature"];
  const signed = Twilio.validateRequest(AUTH_TOKEN, signature, PUBLIC_URL + request.url, fields);
  requests.push({ path: request.url, signed, ...fields });
  const twiml = new Twilio.twiml.VoiceResponse();
  if (request.url === "/answer") {
    twiml.say("Fish & chips");
    twiml.dial({ timeout: 20 }).number(DESK);
  }
  response.setHeader("Content-Type", "text/xml").end(twiml.toString());
});

function client(token = AUTH_TOKEN) {
  const official = Twilio(ACCOUNT_SID, token);
  official.api.baseUrl = twilio.url;
  return official;
}

beforeAll(async () => {
  twilio = await TwilioStandIn.start();
  await once(app.listen(0, "127.0.0.1"), "listening");
  twilio.workerUrl = `http://127.0.0.1:${app.address().port}`;
});

afterAll(async () => {
  await twilio.stop();
  app.close().closeAllConnections();
});

test("the official package places, reads and ends a call, and accepts the callbacks' signatures", async () => {
  const { sid, status } = await client().calls.create({
    ...CALL,
    statusCallback: `${PUBLIC_URL}/status?a=b`,
    statusCallbackEvent: ["ringing", "answered", "completed"],
    machineDetection: "Enable",
  });
  const [{ call, over }] = twilio.placed;
  await expect.poll(() => call.legs, { timeout: 10_000 }).toMatchObject([{ to: DESK, bridged: true }]);
  expect([status, (await client().calls(sid).fetch()).status]).toEqual(["queued", "in-progress"]);
  await expect(client().calls(sid).update({ url: CALL.url, twiml: "<Response/>" })).rejects.toThrow("exclusive");
  await client().calls(sid).update({ status: "completed" });
  await over;
  await expect(client().calls(sid).update({ twiml: "<Response/>" })).rejects.toMatchObject({ code: 21220 });
  expect(requests).toMatchObject(
    [
      { CallStatus: "ringing" },
      { CallStatus: "in-progress" },
      { path: "/answer", AnsweredBy: "human" },
      { CallStatus: "completed", SequenceNumber: "2" },
    ].map((fields) => ({ ...fields, signed: true, CallSid: sid })),
  );
  expect([call.said, twilio.violations]).toEqual([["Fish & chips"], []]);
});

test.each([
  [{ from: "+15555550199" }, 21210],
  [{ to: " 15555550123" }, 21211],
  [{ url: undefined }, 21205],
  [{ url: "/answer" }, 21205],
  [{ twiml: `<Response><Say>${"a".repeat(4000)}</Say></Response>` }, 32018],
  [{ url: undefined, twiml: "<Response><Say>a & b</Say></Response>" }, 12100],
  [{ timeout: 601 }, 20001],
  [{ sendDigits: "1".repeat(33) }, 21206],
  [{ statusCallback: "https://my_host.example.com/" }, 21609],
  [{ statusCallbackEvent: ["ringing answered"] }, 20001],
  [{ machineDetection: "true" }, 20001],
])("a call that breaks a rule is refused (%#)", async (changes, code) => {
  await expect(client().calls.create({ ...CALL, ...changes })).rejects.toMatchObject({ status: 400, code });
});

test("wrong credentials and unknown calls are refused", async () => {
  await expect(client("wrong").calls.create(CALL)).rejects.toMatchObject({ status: 401, code: 20003 });
  await expect(client().calls("CA1").fetch()).rejects.toMatchObject({ status: 404, code: 20404 });
});
