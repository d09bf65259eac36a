import { describe, expect, onTestFinished, test } from "vitest";
import { FAST, newNumber, serveDesk, until } from "./dialling.ts";
import { RestError } from "./twilio/rest-rules.ts";
import { OWN_NUMBER } from "./twilio/twilio-stand-in.ts";

const desk = serveDesk();
const VOICEMAIL = "Please ring the clinic.";

/** A call to a new number, which does as `answer` says. */
function order(answer: unknown = "person", more = {}) {
  const to = newNumber();
  const options = { key: `reminder/${to}`, to, instructions: "Remind them.", voicemail: VOICEMAIL, ...more };
  const dialled = () => desk.twilio.placed.filter(({ form }) => form.get("To") === to);
  const status = async () => (await desk.request(`/twilio/calls?key=${encodeURIComponent(options.key)}`)).json();
  const look = async () => desk.look((await status()).name);
  desk.twilio.numbers[to] = answer;
  onTestFinished(() => dialled()[0]?.call.hangUp());
  return {
    ...{ options, dialled, status, look },
    place: (changes = {}) => desk.request("/twilio/calls", { ...options, ...changes }),
    history: async () => (await look()).history,
    reports: async () => (await look()).reports,
  };
}

describe("a call that is answered", () => {
  test("opens at once, hears the person once they are known to be one, and is reported as theirs", async () => {
    desk.twilio.detectsPeople = false;
    const { options, place, dialled, history, look, status } = order("person", { data: { slot: 3 } });
    const response = await place();
    const { name } = await response.json();
    expect(response.status).toBe(201);
    await until(history).toEqual(["Hello there."]);
    expect(await look()).toMatchObject({
      heardBytes: 0,
      turns: [expect.stringContaining("Remind them.")],
      callers: [
        { data: { slot: 3 }, phone: { direction: "outbound", key: options.key, instructions: "Remind them." } },
      ],
    });
    desk.twilio.playbackSpeed = 0;
    await dialled()[0].detect("human");
    // What they said meanwhile.
    expect((await look()).heardBytes).toBeGreaterThan(0);
    expect(await status()).toMatchObject({ outcome: "answered" });
    dialled()[0].call.hangUp();
    await until(() => desk.logged(name)).toMatchObject([
      { callerId: options.to, endedReason: "caller_hung_up", outbound: { key: options.key, outcome: "answered" } },
    ]);
    await dialled()[0].over;
    expect((await look()).reports).toMatchObject([{ phone: { from: OWN_NUMBER, to: options.to } }]);
  });

  test.each(["Remind them.", "Remind them, then hang up."])(
    "by voicemail gets the whole message after the beep: %s",
    async (instructions) => {
      const { place, dialled, history, reports, look } = order("voicemail", { instructions });
      await place();
      await until(history).toEqual(["Hello there."]);
      const [{ call, detect, over }] = dialled();
      const playedMs = call.stream.playedMs;
      await detect();
      await over;
      expect(call.stream.playedMs - playedMs).toBeGreaterThan(380);
      expect(await look()).toMatchObject({ heardBytes: 0, history: ["Hello there.", VOICEMAIL] });
      await until(reports).toMatchObject([{ endedReason: "agent_hung_up", outbound: { outcome: "voicemail" } }]);
    },
  );

  test("by a person is hung up when the agent has asked for that before the verdict", async () => {
    desk.twilio.detectsPeople = false;
    const { place, dialled, history, reports } = order("person", { instructions: "Remind them, then hang up." });
    await place();
    await until(history).toEqual(["Hello there."]);
    await dialled()[0].detect("unknown");
    await until(reports).toMatchObject([{ endedReason: "agent_hung_up", outbound: { outcome: "answered" } }]);
  });

  test.each([
    ["machine_end_silence", undefined, "voicemail"],
    ["fax", VOICEMAIL, "failed"],
  ])("by %s, with the message %s, is hung up", async (verdict, voicemail, outcome) => {
    const { place, dialled, history, reports } = order("voicemail", { voicemail });
    await place();
    await until(history).toEqual(["Hello there."]);
    await dialled()[0].detect(verdict);
    await until(reports).toMatchObject([{ outbound: { outcome }, messages: [{ text: "Hello there." }] }]);
  });

  test("by a menu is listened to from the start, with detection off", async () => {
    const { place, dialled, look } = order("voicemail", { voicemail: undefined, detectVoicemail: false });
    await place();
    await until(async () => (await look()).heardBytes).toBeGreaterThan(0);
    expect(dialled()[0].form.has("MachineDetection")).toBe(false);
  });
});

test.each([
  ["busy", "busy", "unanswered"],
  ["no-answer", "no_answer", "unanswered"],
  ["failed", "failed", "failed"],
])("a call that meets %s reaches the app and the log", async (answer, outcome, endedReason) => {
  const { place, reports, dialled } = order(answer, { callerId: "patient-7" });
  const { name } = await (await place()).json();
  const expected = [{ callerId: "patient-7", endedReason, durationMs: 0, outbound: { outcome } }];
  await until(() => desk.logged(name)).toMatchObject(expected);
  const [{ call, form }] = dialled();
  await call.post(form.get("StatusCallback"), { CallStatus: answer });
  await until(reports).toMatchObject(expected);
});

describe("one key is dialled once", () => {
  test("for many requests at once, and never for another number", async () => {
    const { place, dialled } = order("busy");
    const responses = await Promise.all(Array.from({ length: 8 }, () => place()));
    expect(responses.map(({ status }) => status).sort()).toEqual([...Array(7).fill(200), 201]);
    expect((await place({ to: newNumber() })).status).toBe(400);
    expect(dialled()).toHaveLength(1);
  });

  test("when the scheduler tries again, and by the agent that asked", async () => {
    const { options, dialled } = order();
    await desk.ask("diary", "remindSoon", options, "Reminders");
    const results = async () => (await desk.look("diary", "Reminders")).turns;
    await until(results).toMatchObject([{ repeated: false, agent: "reminders" }, { repeated: true }]);
    const [{ name }] = await results();
    await until(async () => (await desk.look(name, "Reminders")).history).toEqual(["Hello there."]);
    expect(dialled()).toHaveLength(1);
  });

  test("through a restart between the request and its answer, or before the beep, or during the message", async () => {
    const [asking, greeting, leaving] = [order(), order("voicemail"), order("voicemail")];
    for (const { place } of [greeting, leaving]) await place();
    for (const { history } of [greeting, leaving]) await until(history).toEqual(["Hello there."]);
    desk.twilio.playbackSpeed = 0;
    await leaving.dialled()[0].detect();
    await until(() => leaving.dialled()[0].call.stream.queuedMs).toBeGreaterThan(380);
    const restarted = Promise.withResolvers();
    desk.twilio.numbers[asking.options.to] = restarted.promise.then(() => "person");
    desk.twilio.beforeReply = () => desk.worker.restart().then(restarted.resolve);
    await expect(asking.place()).rejects.toThrow();
    await restarted.promise;
    desk.twilio.playbackSpeed = FAST;

    expect(await (await asking.place()).json()).toMatchObject({ repeated: true });
    await greeting.dialled()[0].detect();
    await until(asking.history).toEqual(["Hello there."]);
    expect(asking.dialled()).toHaveLength(1);
    for (const { reports, history, dialled } of [greeting, leaving]) {
      await until(reports).toMatchObject([{ endedReason: "agent_hung_up", outbound: { outcome: "voicemail" } }]);
      expect((await history()).filter(Boolean)).toEqual(["Hello there.", VOICEMAIL]);
      expect(dialled()[0].call.stream.playedMs).toBeGreaterThan(380);
    }
  });

  test("when Twilio fails after placing it; the outcome is unknown until Twilio says", async () => {
    const answer = Promise.withResolvers();
    const { place, dialled, reports } = order(answer.promise);
    desk.twilio.beforeReply = () => Promise.reject(new RestError(500, 20500, "Internal Server Error"));
    const placed = await (await place()).json();
    expect([placed.outcome, placed.error]).toEqual([undefined, expect.stringContaining("20500")]);
    await place();
    await desk.ask(placed.name, "wakeIn", 60_000);
    expect(await reports()).toEqual([]);
    await desk.ask(placed.name, "wakeIn", 200_000);
    await until(() => desk.logged(placed.name)).toMatchObject([{ outbound: { outcome: "unknown" } }]);
    answer.resolve("busy");
    await until(() => desk.logged(placed.name)).toMatchObject([{ outbound: { outcome: "busy" } }]);
    expect(dialled()).toHaveLength(1);
  });

  test("when Twilio asks for a wait", async () => {
    const { place, dialled } = order("busy");
    desk.twilio.refusals.push(new RestError(429, 20429, "Too Many Requests"));
    await place();
    expect(dialled()).toHaveLength(1);
  });
});

describe("refusals", () => {
  test("Twilio's is the call's outcome", async () => {
    const { place, reports } = order("person", { from: "+15555550199" });
    const outbound = { outcome: "failed", error: expect.stringContaining("21210") };
    expect(await (await place()).json()).toMatchObject(outbound);
    await until(reports).toMatchObject([{ endedReason: "failed", outbound }]);
  });

  test("a caller's token cannot place a call or ask after one", async () => {
    const { options, dialled } = order();
    const { token } = await (await desk.request("/api/calls", {})).json();
    for (const key of [token, ""]) {
      expect((await desk.request("/twilio/calls", options, key)).status).toBe(401);
      expect((await desk.request("/twilio/calls?key=a", undefined, key)).status).toBe(401);
    }
    expect(dialled()).toEqual([]);
  });

  test.each([
    [{ to: "+19005550100" }, 403, "TWILIO_ALLOWED_PREFIXES"],
    [{ to: "sip:+15555550123@example.com" }, 400, "country code"],
    [{ key: "" }, 400, '"key"'],
    [{ instructions: undefined }, 400, '"instructions"'],
    [{ voicemail: 5 }, 400, '"voicemail"'],
    [{ detectVoicemail: false }, 400, '"detectVoicemail"'],
    [{ from: "me" }, 400, '"from"'],
    [{ callerId: 7 }, 400, "callerId"],
  ])("%j dials nothing and leaves the key unused", async (changes, status, problem) => {
    const { place } = order("busy");
    const count = desk.twilio.placed.length;
    const response = await place(changes);
    expect([response.status, (await response.json()).error.message]).toEqual([
      status,
      expect.stringContaining(problem),
    ]);
    expect(desk.twilio.placed).toHaveLength(count);
    expect((await place()).status).toBe(201);
  });
});
