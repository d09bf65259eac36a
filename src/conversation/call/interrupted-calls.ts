import type { EndedReason } from "../../protocol/report.ts";
import { absentTransport } from "../../transports/transport.ts";
import type { Services } from "../services.ts";
import type { SavedCaller } from "../storage/saved-callers.ts";
import { runEndHook } from "./end-hook.ts";

/** Calls that were in progress when the object last stopped. Each waits for its caller, and then ends. */
export class InterruptedCalls {
  readonly #services: Services;
  readonly #keys = new Set<string>();
  #timer: ReturnType<typeof setTimeout> | undefined;
  #keepAlive: Promise<() => void> | undefined;

  constructor(services: Services) {
    this.#services = services;
  }

  get size(): number {
    return this.#keys.size;
  }

  /** A call holds the keep-alive alarm, so this runs after a restart even if no caller ever returns. */
  wait(key: string): void {
    this.#keys.add(key);
    this.#keepAlive ??= this.#services.agent.keepAlive();
    this.#timer ??= setTimeout(() => void this.endAll("disconnected"), this.#services.telephone.detours.windowMs);
  }

  claim(key: string): SavedCaller | undefined {
    return this.#keys.delete(key) ? this.#services.saved.resumable(key) : undefined;
  }

  /** Gives up the turns that were in progress. The calls can still be rejoined. */
  giveUpTurns(): void {
    for (const key of this.#keys) this.#services.saved.giveUpTurns(key);
  }

  end(key: string, reason: EndedReason): void {
    if (this.#keys.has(key)) void this.#end(key, reason);
  }

  /** Makes room for another call. Returns whether there was one to end. */
  endOne(): boolean {
    const [key] = this.#keys;
    if (key !== undefined) void this.#end(key, "disconnected");
    return key !== undefined;
  }

  async endAll(reason: EndedReason): Promise<void> {
    const keepAlive = this.#keepAlive;
    clearTimeout(this.#timer);
    this.#keepAlive = undefined;
    await Promise.all([...this.#keys].map((key) => this.#end(key, reason)));
    await this.#services.hook("keepAlive", async () => (await keepAlive)?.());
  }

  async #end(key: string, reason: EndedReason): Promise<void> {
    const { budgets, identity, reports, saved, hook } = this.#services;
    const caller = saved.giveUpTurns(key);
    this.#keys.delete(key);
    saved.delete(key);
    if (!caller?.call) return;
    const { id, startedAt } = caller.call;
    const ending = { id, reason, startedAt, durationMs: caller.savedAt - startedAt };
    budgets.callEnded(undefined, ending.durationMs);
    const { connection } = absentTransport(caller.connectionId);
    identity.carry(connection, caller.clientData);
    void hook("report", () => reports.end(ending, identity.of(connection)));
    await runEndHook(this.#services, connection, ending);
  }
}
