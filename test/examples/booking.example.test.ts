/** The booking example over real sockets: its sign-in, its MCP server and its telephone. */
import { once } from "node:events";
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { serveWorker } from "../support/workerd.ts";
import { FAST, until } from "../telephony/dialling.ts";
import { TwilioStandIn } from "../telephony/twilio/twilio-stand-in.ts";

const [ENTRY, DESK_NUMBER] = [new URL("clinic-worker.ts", import.meta.url), "+15555550123"];
let twilio;
let practice;
let worker;

beforeAll(async () => {
  twilio = Object.assign(await TwilioStandIn.start(), { playbackSpeed: FAST });
  practice = await serveWorker(ENTRY, ["Clinic"]);
  const vars = { LLM: "local", DESK_NUMBER, PRACTICE_MCP_URL: `${practice.url}/mcp`, SIGNING_SECRET: "s".repeat(32) };
  worker = await serveWorker(ENTRY, ["Clinic"], { ...twilio.vars, ...vars });
  twilio.workerUrl = worker.url;
});
afterEach(() => expect(twilio.violations).toEqual([]));
afterAll(() => Promise.all([twilio?.stop(), practice?.stop(), worker?.stop()]));

const ask = async (name, method, body = "") =>
  (await fetch(`${worker.url}/test/${name}/${method}`, { method: "POST", body })).json();

async function ringUp() {
  const call = twilio.callIn();
  onTestFinished(() => call.hangUp());
  const answers = (pattern) => until(async () => (await ask(call.callSid, "said")).at(-1)).toMatch(pattern);
  await answers(/^Hello\. This is the clinic/);
  return { call, answers, say: (words) => ask(call.callSid, "hear", words) };
}

test("a signed-in caller is greeted by name and has their conversation on any device, and a stranger is refused", async () => {
  const signIn = (headers) => fetch(`${worker.url}/api/calls`, { method: "POST", headers });
  const [first, second] = await Promise.all(
    [1, 2].map(async () => (await signIn({ "X-Signed-In-As": "Zo%C3%AB" })).json()),
  );
  expect([second.name, (await signIn({})).status]).toEqual([first.name, 403]);
  const socket = new WebSocket(`${worker.url}/agents/clinic/${first.name}`, ["repartee", first.token]);
  onTestFinished(() => socket.terminate());
  await once(socket, "open");
  socket.send('{"type":"start_call"}');
  await until(() => ask(first.name, "said")).toEqual(["Hello, Zoë. This is the clinic. How can I help?"]);
  socket.send('{"type":"end_call"}');
});

test("a question is answered by the MCP server's tool", async () => {
  const { call, say, answers } = await ringUp();
  await until(() => ask(call.callSid, "toolNames")).toHaveLength(1);
  await say("When are you open?");
  await answers(/weekdays, from eight to six/);
});

test("a transfer goes on through a restart while it rings: back to the agent if nobody answers, and then through", async () => {
  const { call, say, answers } = await ringUp();
  for (const [count, answer] of ["no-answer", "person"].entries()) {
    const ringing = Promise.withResolvers();
    twilio.numbers[DESK_NUMBER] = ringing.promise;
    await say("I want a person about my bill");
    await until(() => call.legs).toHaveLength(count + 1);
    await worker.restart();
    ringing.resolve(answer);
    if (answer === "no-answer") await answers(/nobody could take the call/);
  }
  await until(() => call.legs[1]).toMatchObject({
    to: DESK_NUMBER,
    heard: [expect.stringContaining("my bill")],
    bridged: true,
  });
  expect((await ask(call.callSid, "said")).join().match(/Hello/g)).toHaveLength(1);
});

test("a number is keyed in, and the reminder rings it once, though the agent dies in the middle of the dial", async () => {
  const { call, say, answers } = await ringUp();
  const year = new Date().getFullYear() + 2;
  await say("An appointment, please");
  await answers(/What number/);
  for (const key of "5555550177") call.stream.press(key);
  await answers(/5 5 5, 5 5 5, 0 1 7 7/);
  for (const key of "1#") call.stream.press(key);
  await answers(/Which day/);
  await say(`March third ${year}`);
  await answers(/March 3/);
  await say("Yes.");
  await answers(/You are booked/);
  call.hangUp();

  const restarted = Promise.withResolvers();
  twilio.numbers["+15555550177"] = restarted.promise.then(() => "person");
  twilio.beforeReply = () => worker.restart().then(restarted.resolve);
  await ask(call.callSid, "remindNow").catch(() => {});
  await restarted.promise;
  await ask(call.callSid, "remindNow");
  const [{ form, call: reminder }] = twilio.placed;
  await until(() => reminder.stream?.playedMs).toBeGreaterThan(200);
  const name = new URL(form.get("Url")).searchParams.get("name");
  await until(() => ask(name, "said")).toEqual([
    `This is the clinic, to remind you of your appointment on ${year}-03-03.`,
  ]);
  expect(twilio.placed.map((placed) => placed.form.get("To"))).toEqual(["+15555550177"]);
  reminder.hangUp();
});
