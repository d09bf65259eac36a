import { type Detail, questionOf, valueFor } from "../../details/definition.ts";
import { holdsNoValue, nextStep, type Progress, type Step } from "../../details/dialogue.ts";
import { Generation } from "../../pipeline/cascade/generation.ts";
import type { Collector } from "../../pipeline/pipeline.ts";
import type { TurnJob } from "../../turns/records.ts";
import { quoted } from "../../turns/reply/late-results.ts";
import type { ExpectedAnswer } from "../../turns/user/endpointing/dictation.ts";
import type { Caller } from "../caller.ts";
import type { Services } from "../services.ts";
import type { StateTable } from "../storage/state.ts";
import { enqueueText } from "../typed-messages.ts";
import { Keypad } from "./keypad.ts";
import { HIDDEN, Secrets } from "./secrets.ts";

/** The engine cannot count the digits of a secret, so it waits as long as people pause between groups. */
const SECRET_SILENCE_MS = 1200;
const ENDINGS = {
  declined: "declined to give",
  changed_subject: "changed the subject before giving",
  failed: "could not be understood giving",
};

interface Collection {
  /** The details still to be collected. The first is the one being asked for. */
  names: string[];
  done: string[];
  progress: Progress;
}

/** What is stored for a call. A message can be answered twice, if it grows or the object restarts, and must count once. */
interface Stored {
  now?: Collection | undefined;
  /** The message that led to `now`, and how things stood before it. */
  jobId?: string | undefined;
  before?: Collection | undefined;
  values: Record<string, unknown>;
  /** The recording is paused for a secret, and is ours to resume. */
  paused?: boolean;
}

/** Collects details from callers, in place of `onTurn`, until each is confirmed or given up. */
export class Collections implements Collector {
  readonly #services: Services;
  readonly #details: Record<string, Detail>;
  readonly #callerOf: (scope: string) => Caller | undefined;
  readonly #table: StateTable<Stored>;
  readonly #secrets = new Secrets();
  readonly #keypad = new Keypad();

  constructor(services: Services, details: Record<string, Detail>, callerOf: (scope: string) => Caller | undefined) {
    this.#services = services;
    this.#details = details;
    this.#callerOf = callerOf;
    this.#table = services.table("details");
  }

  value(scope: string, name: string): unknown {
    return this.#details[name]?.secret ? this.#secrets.of(scope).values.get(name) : this.#stored(scope).values[name];
  }

  start(caller: Caller, names: string[]): void {
    const generation = Generation.inside(caller);
    const now = { names, done: [], progress: { misses: 0 } };
    const begin = (): void => {
      const { values } = this.#stored(caller.scope);
      for (const name of names) this.#secrets.of(caller.scope).values.delete(name);
      const others = Object.entries(values).filter(([name]) => !names.includes(name));
      this.#save(caller, { now, jobId: generation?.jobId, before: undefined, values: Object.fromEntries(others) });
    };
    if (generation) generation.whenConfirmed(begin);
    else begin();
    this.#ask(caller, now, this.#detailOf(now)?.ask ?? "");
  }

  hide(scope: string, text: string, { final }: { final: boolean }): string {
    const detail = this.#detailOf(this.#stored(scope).now);
    if (!detail?.secret || !text.trim()) return text;
    if (holdsNoValue(text, questionOf(detail, this.#callerOf(scope)?.settings.language))) return text;
    if (final) this.#secrets.keep(scope, text);
    return HIDDEN;
  }

  key(scope: string, digit: string): boolean {
    const { now } = this.#stored(scope);
    const [detail, caller] = [this.#detailOf(now), this.#callerOf(scope)];
    if (!detail || !caller) return false;
    caller.dispatch({ type: "stop", scope: "reply", force: false });
    const confirming = now?.progress.proposed !== undefined;
    this.#keypad.press(scope, digit, { length: detail.length, confirming }, (text) => {
      if (caller.scope === scope) enqueueText(this.#services, caller, String(this.#services.nextId()), text);
    });
    return true;
  }

  answer(caller: Caller, job: TurnJob): Promise<string | undefined> | undefined {
    const { now, jobId, before } = this.#stored(caller.scope);
    const again = jobId === job.id;
    const collection = again ? (before ?? now) : now;
    const detail = this.#detailOf(collection);
    if (!collection || !detail) return undefined;
    if (!again || before) return this.#step(caller, collection, detail, job);
    // This is the message that began it.
    this.#ask(caller, collection, detail.ask);
    return Promise.resolve(undefined);
  }

  forget(scope: string): void {
    this.#table.delete(scope);
    this.#secrets.forget(scope);
  }

  async #step(caller: Caller, before: Collection, detail: Detail, job: TurnJob): Promise<string | undefined> {
    const { scope } = caller;
    await Generation.inside(caller)?.confirmed;
    const [name = "", ...rest] = before.names;
    const question = questionOf(detail, caller.settings.language);
    const secret = detail.secret ? this.#secrets.of(scope) : undefined;
    const words = secret ? this.#secrets.reveal(scope, job) : job.text;
    // A restart has taken the words of a secret with it.
    const lost: Step = { type: "ask", say: question.phrases.again, progress: { misses: before.progress.misses } };
    const progress = secret ? { ...before.progress, begun: secret.begunBefore } : before.progress;
    const step = words === undefined ? lost : await nextStep(question, progress, words, detail.ask);
    const { values } = this.#stored(scope);
    let now: Collection | undefined;
    if (secret) secret.begun = step.type === "ask" ? step.progress.begun : undefined;
    if (step.type === "ask") now = { ...before, progress: secret ? { misses: step.progress.misses } : step.progress };
    if (step.type === "collected") {
      const value = await valueFor(detail, step.value);
      if (secret) secret.values.set(name, value);
      else values[name] = value;
      if (rest.length > 0) now = { names: rest, done: [...before.done, name], progress: { misses: 0 } };
    }
    this.#save(caller, { now, jobId: job.id, before, values });
    if (now) return void this.#ask(caller, now, step.type === "ask" ? step.say : (this.#detailOf(now)?.ask ?? ""));
    const collected = (step.type === "collected" ? [...before.done, name] : before.done).map(
      (each) => `Collected ${each}: ${this.#details[each]?.secret ? "it is secret" : quoted(values[each])}.`,
    );
    const ending =
      step.type === "collected" || step.type === "ask" ? [] : [`The caller ${ENDINGS[step.type]} ${name}.`];
    return `${job.text} [${[...collected, ...ending].join(" ")}]`;
  }

  #ask(caller: Caller, collection: Collection, text: string): void {
    const generation = Generation.inside(caller);
    const expected = collection.progress.proposed === undefined ? expectation(this.#detailOf(collection)) : undefined;
    if (generation) generation.end(text);
    else void this.#services.hook("speak", () => caller.speak({ id: String(this.#services.nextId()), text }));
    if (expected && generation) generation.expect(expected);
    else if (expected) caller.dispatch({ type: "expect", expected });
  }

  #save({ call, scope }: Caller, stored: Stored): void {
    const wasPaused = this.#stored(scope).paused === true;
    const paused =
      this.#detailOf(stored.now)?.secret === true && (wasPaused || call?.observer.draft?.recording === true);
    if (paused !== wasPaused) call?.setRecording(!paused);
    this.#table.set(scope, { ...stored, paused });
  }

  #stored(scope: string): Stored {
    return this.#table.get(scope) ?? { values: {} };
  }

  #detailOf(collection: Collection | undefined): Detail | undefined {
    return this.#details[collection?.names[0] ?? ""];
  }
}

function expectation(detail: Detail | undefined): ExpectedAnswer | undefined {
  if (detail?.secret) return { silenceMs: SECRET_SILENCE_MS };
  if (!detail || detail.kind === "text") return undefined;
  const { kind, length } = detail;
  if (length && (kind === "digits" || kind === "phone")) return { digits: length };
  return kind === "digits" ? "code" : kind;
}
