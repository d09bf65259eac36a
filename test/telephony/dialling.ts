import { afterAll, afterEach, beforeAll, beforeEach, expect } from "vitest";
import { type ServedWorker, serveWorker } from "../support/workerd.ts";
import { TwilioStandIn } from "./twilio/twilio-stand-in.ts";

export const ACCESS_KEY = "the-owner's-key";
export const FAST = 5;
export const until = (read: () => unknown) => expect.poll(read, { timeout: 15_000, interval: 20 });

/** Serves `dialling-worker.ts` and the stand-in for the tests of one file. */
export function serveDesk() {
  const desk = {
    twilio: undefined as TwilioStandIn,
    worker: undefined as ServedWorker,
    /** Calls a method of a conversation's agent. */
    async ask(name: string, method: string, argument: unknown = null, binding = "Desk") {
      const init = { method: "POST", body: JSON.stringify(argument) };
      return (await fetch(`${desk.worker.url}/test/${binding}/${name}/${method}`, init)).json();
    },
    look: (name: string, binding?: string) => desk.ask(name, "look", null, binding),
    request: (path: string, body?: unknown, key = ACCESS_KEY) =>
      fetch(desk.worker.url + path, {
        method: body ? "POST" : "GET",
        headers: { Authorization: `Bearer ${key}` },
        body: JSON.stringify(body),
      }),
    logged: async (name: string) =>
      (await (await desk.request("/api/calls")).json()).calls.filter((call) => call.name === name),
  };
  beforeAll(async () => {
    desk.twilio = await TwilioStandIn.start();
    const vars = { ...desk.twilio.vars, ACCESS_KEY, SIGNING_SECRET: "s".repeat(32), RECORD: "false" };
    desk.worker = await serveWorker(new URL("dialling-worker.ts", import.meta.url), ["Desk", "Reminders"], vars);
    desk.twilio.workerUrl = desk.worker.url;
  }, 60_000);
  beforeEach(() => {
    Object.assign(desk.twilio, { playbackSpeed: FAST, detectsPeople: true, beforeReply: undefined });
  });
  afterEach(() => expect(desk.twilio.violations).toEqual([]));
  afterAll(() => Promise.all([desk.twilio?.stop(), desk.worker?.stop()]));
  return desk;
}

let numbers = 0;
export const newNumber = () => `+1555555${String(1000 + numbers++)}`;
