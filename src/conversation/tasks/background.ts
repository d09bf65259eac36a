import { messageOf } from "../../pipeline/cascade/model-parts.ts";
import type { PipelineServices } from "../../pipeline/pipeline.ts";
import { quoted } from "../../turns/reply/late-results.ts";
import { StateTable } from "../storage/state.ts";
import type { WaitingTurns } from "./waiting-turns.ts";

/** Work that keeps bringing the object down is given up. */
const MAX_ATTEMPTS = 3;

export interface BackgroundTask {
  /** The same after a restart, so it can serve as an idempotency key. */
  id: string;
  /** Above 1 if a restart cut the last one short. */
  attempt: number;
  /** Has the caller told this at the next lull, unless more progress or the result comes first. */
  progress(text: string): void;
}

interface Work {
  method: string;
  input: unknown;
  attempt: number;
}

interface Owner extends Pick<PipelineServices, "log" | "hook"> {
  readonly agent: { keepAlive(): Promise<() => void> };
}

/** Runs methods of the agent apart from any turn, again after a restart, and has their results told. */
export class BackgroundWork {
  readonly #table: StateTable<Work>;
  readonly #owner: Owner;
  readonly #waitingTurns: WaitingTurns;
  readonly #running = new Set<string>();

  constructor(sql: () => SqlStorage, owner: Owner, waitingTurns: WaitingTurns) {
    this.#table = new StateTable(sql, "work");
    this.#owner = owner;
    this.#waitingTurns = waitingTurns;
  }

  /** A model that asks again for work that is under way starts no more of it. */
  start(method: string, input: unknown): void {
    const same = (work: Work): boolean =>
      work.method === method && JSON.stringify(work.input) === JSON.stringify(input);
    if (!this.#table.values().some(same)) this.#begin(crypto.randomUUID(), { method, input, attempt: 0 });
  }

  wake(): void {
    for (const [id, work] of this.#table.entries()) if (!this.#running.has(id)) this.#begin(id, work);
  }

  #begin(id: string, work: Work): void {
    this.#running.add(id);
    this.#table.set(id, { ...work, attempt: work.attempt + 1 });
    void this.#owner.hook(work.method, () => this.#run(id, this.#table.get(id) as Work));
  }

  async #run(id: string, { method, input, attempt }: Work): Promise<void> {
    const { agent, log } = this.#owner;
    const release = await agent.keepAlive();
    const progress = (text: string): void => {
      const note = `[${method} is still running. Tell the caller its progress in a few words: ${quoted(text)}]`;
      if (this.#running.has(id)) this.#waitingTurns.add({ id: `${id} progress`, text: note });
    };
    let outcome: string;
    try {
      if (attempt > MAX_ATTEMPTS) throw new Error("It was cut short too often, and may or may not have taken effect.");
      outcome = `returned ${quoted(await Reflect.get(agent, method).call(agent, input, { id, attempt, progress }))}`;
    } catch (error) {
      log.error(method, error);
      outcome = `failed with ${quoted(messageOf(error))}`;
    }
    release();
    this.#running.delete(id);
    this.#table.delete(id);
    this.#waitingTurns.withdraw(`${id} progress`);
    const text = `[Work in the background has ended. Tell the caller its result: ${method} ${outcome}]`;
    this.#waitingTurns.add({ id, text });
  }
}
