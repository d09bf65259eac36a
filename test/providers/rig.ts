/** What the tests inside workerd share: the stand-ins, and a listener that records a transcription. */
import { env as bindings } from "cloudflare:workers";
import { afterEach, beforeEach, expect, vi } from "vitest";
import { providersFromBindings } from "../../src/providers/index.ts";
import { Transcription } from "../../src/providers/resilience/transcription/transcription.ts";
import { controlOf, KEY } from "../stand-ins/control.ts";
import { silence, tones } from "../stand-ins/tones.ts";

// biome-ignore lint/suspicious/noExplicitAny: the bindings of vitest.config.ts
export const env = bindings as any;
export const standIns = controlOf(env.STAND_IN_URL);
export const WORKERS_AI_REST = `${env.STAND_IN_URL}/workers-ai`;

/** A new `env` each time, so that no test inherits a rest period. */
export const providers = (vars) => providersFromBindings({ ...env, WORKERS_AI_API_TOKEN: KEY, ...vars });

export const WRONG_KEY = "wrong-key-9876543210";
export const WRONG_KEYS = Object.fromEntries(
  [...Object.keys(env).filter((name) => name.endsWith("_API_KEY")), "WORKERS_AI_API_TOKEN"].map((name) => [
    name,
    WRONG_KEY,
  ]),
);

const opened = [];

/** Every test starts with healthy services, and must end with no rule broken and nothing left open. */
export function watchStandIns() {
  beforeEach(() => standIns.reset());
  afterEach(async () => {
    for (const transcription of opened.splice(0)) transcription.close();
    await expect.poll(async () => (await standIns.requests()).filter(({ open }) => open)).toEqual([]);
    expect((await standIns.requests()).flatMap(({ broke }) => broke ?? [])).toEqual([]);
  });
}

export function listen(transcriber, settings = {}) {
  const heard = { starts: 0, resumed: 0, interims: [], eager: [], turns: [], recoveries: [], fatal: [] };
  // On a busy machine, a test's wait would pass for a muted caller. A test that needs the clock fakes it.
  const clock = vi.isFakeTimers() ? undefined : vi.spyOn(globalThis, "setInterval").mockReturnValue(0);
  const transcription = new Transcription(transcriber, {
    ...settings,
    onSpeechStart: () => heard.starts++,
    onTurnResumed: () => heard.resumed++,
    onInterim: (text) => heard.interims.push(text),
    onEagerUtterance: (text) => heard.eager.push(text),
    onUtterance: (text) => heard.turns.push(text),
    onRecovery: (recovery) => heard.recoveries.push(recovery),
    onFatalError: (error) => heard.fatal.push(error),
  });
  clock?.mockRestore();
  opened.push(transcription);
  const feed = (samples) => {
    for (let at = 0; at < samples.length; at += 640) transcription.feed(samples.slice(at, at + 640).buffer);
  };
  const say = (text, silenceMs = 1000) => {
    feed(tones(text));
    feed(silence(silenceMs));
  };
  return { transcription, heard, say };
}
