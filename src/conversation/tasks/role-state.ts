import type { RoleInCall } from "../../pipeline/pipeline.ts";
import { StateTable } from "../storage/state.ts";

/** A reply that is still playing is at most this many hand-offs old. */
const KEPT_HAND_OFFS = 4;

interface HandOff extends Omit<RoleInCall, "voice"> {
  /** Replies with a higher id are this role's. */
  afterId: number;
}

/** Which role has each call, and which had it when a reply began. */
export class RoleState {
  /** Each role's voice, by name. The first takes every call. Undefined for an agent with no roles. */
  voices: Map<string, string | undefined> | undefined;
  readonly #handOffs: StateTable<HandOff[]>;

  constructor(sql: () => SqlStorage) {
    this.#handOffs = new StateTable(sql, "roles");
  }

  of(scope: string, replyId = Number.POSITIVE_INFINITY): RoleInCall | undefined {
    const { voices } = this;
    if (!voices) return undefined;
    const [first = ""] = voices.keys();
    // A deploy may have taken a role away.
    const handOff = this.#handOffs.get(scope)?.findLast(({ name, afterId }) => afterId < replyId && voices.has(name));
    const name = handOff?.name ?? first;
    return { ...handOff, name, voice: voices.get(name) };
  }

  handOff(scope: string, handOff: HandOff): void {
    this.#handOffs.set(scope, [...(this.#handOffs.get(scope) ?? []), handOff].slice(-KEPT_HAND_OFFS));
  }

  forget(scope: string): void {
    if (this.voices) this.#handOffs.delete(scope);
  }
}
