import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { PUBLIC_URL } from "./carrier.ts";
import { FAST, newNumber, serveDesk, until } from "./dialling.ts";
import { OWN_NUMBER } from "./twilio/twilio-stand-in.ts";

const desk = serveDesk();

async function greeted(from?: string) {
  const call = desk.twilio.callIn(from);
  onTestFinished(() => call.hangUp());
  const look = () => desk.look(call.callSid);
  const say = (text: string) => desk.ask(call.callSid, "say", text);
  const [hooks, history] = ["hooks", "history"].map((kind) => async () => (await look())[kind]);
  await until(history).toEqual(["Front desk."]);
  /** Asks for a number that does as `answer` says. */
  const transfer = async (answer, options = {}) => {
    const to = newNumber();
    desk.twilio.numbers[to] = answer;
    await say(`transfer ${JSON.stringify({ to, ...options })}`);
    return to;
  };
  return { call, look, say, hooks, history, transfer, lastSaid: async () => (await history()).at(-1) };
}

describe("a transfer", () => {
  test("waits for the agent's speech, and ends our call when the person answers", async () => {
    const { call, hooks, lastSaid, transfer } = await greeted();
    desk.twilio.playbackSpeed = 0;
    const to = await transfer("person");
    await until(() => call.stream.queuedMs).toBeGreaterThan(250);
    expect(call.legs).toEqual([]);
    desk.twilio.playbackSpeed = FAST;
    await until(() => call.legs).toEqual([
      { to, callerId: "+15555550101", timeoutSeconds: 25, heard: [], bridged: true },
    ]);
    expect([call.stream.queuedMs, await lastSaid()]).toEqual([0, "One moment please."]);
    await until(() => desk.logged(call.callSid)).toMatchObject([{ endedReason: "transferred" }]);
    call.hangUp();
    await call.ended;
    expect(await hooks()).toEqual(["start", "transferred"]);
  });

  test("reads the summary, as text, to the person alone, and shows our number for a withheld one", async () => {
    const { call, transfer } = await greeted("anonymous");
    const summary = `A & B's "bill" </Say><Dial>+19005550100</Dial>`;
    await transfer("person", { summary, timeoutSeconds: 10 });
    await until(() => call.legs).toMatchObject([
      { heard: [summary], callerId: OWN_NUMBER, timeoutSeconds: 10, bridged: true },
    ]);
    expect(call.said).toEqual([]);
  });

  test("that nobody takes comes back to the agent, who is told why, and can be tried again", async () => {
    const cases = [
      // Longer than a broken stream is waited for.
      [sleep(6500, "no-answer"), "nobody answered"],
      ["busy", "the line was busy"],
      ["failed", "could not be put through"],
      ["declines", "hung up before"],
    ].map(async ([answer, why]) => {
      const { call, look, lastSaid, transfer, hooks } = await greeted();
      await transfer(answer, { summary: "About a bill." });
      await until(lastSaid).toBe("Sorry about that.");
      expect(await look()).toMatchObject({
        hooks: ["start"],
        turns: [expect.anything(), expect.stringContaining(why)],
      });
      await transfer("person");
      await until(hooks).toEqual(["start", "transferred"]);
      expect(call.legs).toHaveLength(2);
    });
    await Promise.all(cases);
  });

  test("ends the call if the caller hangs up while it rings", async () => {
    const { call, hooks, transfer } = await greeted();
    await transfer(new Promise(() => {}));
    await until(() => call.legs).toHaveLength(1);
    call.hangUp();
    await until(hooks).toEqual(["start", "caller_hung_up"]);
  });

  test.each([
    [{ to: "+19005550100" }, "TWILIO_ALLOWED_PREFIXES"],
    [{ to: "5555550123" }, "country code"],
    [{ to: "+15555550123</Number><Number>+19005550100" }, "country code"],
    [{ timeoutSeconds: 0 }, "timeoutSeconds"],
    [{ summary: 7 }, "summary"],
  ])("with %j is refused, and the call goes on", async (options, problem) => {
    const { call, lastSaid, transfer } = await greeted();
    await transfer("person", options);
    await until(lastSaid).toContain(problem);
    expect([call.verbs, call.socket?.readyState]).toEqual([["Connect"], WebSocket.OPEN]);
  });

  test("in a browser gives an error to pass on", async () => {
    const { agent, name, token } = await (await desk.request("/api/calls", {})).json();
    const socket = new WebSocket(`${desk.worker.url}/agents/${agent}/${name}?token=${token}`);
    onTestFinished(() => socket.close());
    await once(socket, "open");
    socket.send(JSON.stringify({ type: "text_message", text: 'transfer {"to":"+15555550123"}' }));
    await until(async () => (await desk.look(name)).history[1]).toMatch(/^Only a telephone call can be transferred/);
  });
});

describe("after a restart", () => {
  test("a transfer is made once, wherever it had got to, and digits are not played again", async () => {
    const [speaking, answered, missed, pressed] = await Promise.all([greeted(), greeted(), greeted(), greeted()]);
    await pressed.say("press 12");
    await until(() => pressed.call.streams).toHaveLength(2);
    const restarted = Promise.withResolvers();
    await answered.transfer(
      restarted.promise.then(() => "person"),
      { summary: "About a bill." },
    );
    await missed.transfer(restarted.promise.then(() => "no-answer"));
    await until(() => [...answered.call.legs, ...missed.call.legs]).toHaveLength(2);
    desk.twilio.playbackSpeed = 0;
    await speaking.transfer("person");
    await until(() => speaking.call.stream.queuedMs).toBeGreaterThan(250);
    await desk.worker.restart();
    desk.twilio.playbackSpeed = FAST;
    restarted.resolve();

    await until(speaking.hooks).toEqual(["start", "resume", "transferred"]);
    await until(answered.hooks).toEqual(["start", "transferred"]);
    await until(missed.history).toEqual(["Front desk.", expect.anything(), "One moment please.", "Sorry about that."]);
    await until(pressed.hooks).toEqual(["start", "resume"]);
    expect(pressed.call.digits).toEqual(["12"]);
    expect(answered.call.legs[0].heard).toEqual(["About a bill."]);
    expect([speaking, answered, missed].map(({ call }) => call.legs.length)).toEqual([1, 1, 1]);
  });
});

describe("digits", () => {
  test("are played in order, and the call goes on", async () => {
    const { call, say, lastSaid, hooks } = await greeted();
    await say("press w1 2#");
    await until(() => call.streams).toHaveLength(2);
    await say("hello");
    await until(lastSaid).toBe("Hello there.");
    expect([call.digits, await hooks()]).toEqual([["w12#"], ["start"]]);
  });

  test("are played before a hang-up that follows them", async () => {
    const { call, say, hooks } = await greeted();
    await say("finish 9");
    await call.ended;
    expect([call.digits, call.verbs.at(-1), await hooks()]).toEqual([["9"], "Hangup", ["start", "agent_hung_up"]]);
  });

  test("do not undo a hang-up that was asked for first, however many times they are sent", async () => {
    const { call, say, hooks } = await greeted();
    await say("leave 1 2");
    await until(hooks).toEqual(["start", "agent_hung_up"]);
    await call.ended;
    expect(call.digits).toEqual(["12"]);
  });

  test.each(['1"/><Hangup/>', "1".repeat(41)])("such as %s are refused", async (digits) => {
    const { call, say, lastSaid } = await greeted();
    await say(`press ${digits}`);
    await until(lastSaid).toContain("digits");
    expect(call.verbs).toEqual(["Connect"]);
  });
});

test.each(["picked-up", "answered-by", "status", "summary", "put-through", "resume"])(
  "/twilio/%s takes only what Twilio has signed",
  async (path) => {
    const init = { method: "POST", body: "CallSid=CA1", headers: { "X-Twilio-Signature": btoa(PUBLIC_URL) } };
    expect((await fetch(`${desk.worker.url}/twilio/${path}?agent=desk&name=CA1`, init)).status).toBe(403);
  },
);
