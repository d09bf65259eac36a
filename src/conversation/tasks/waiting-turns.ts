import type { CallEvent } from "../../turns/events.ts";
import type { OwnTurn } from "../../turns/records.ts";
import { StateTable } from "../storage/state.ts";

/** News that has waited longer for a caller would only puzzle them. */
const WAIT_MS = 10 * 60_000;
const MAX_WAITING = 32;

interface WaitingTurn extends OwnTurn {
  /** It is only for this call, or for typing outside one. */
  scope?: string | undefined;
  askedAt: number;
}

export interface Listener {
  /** Their call's id, or `typed`. */
  readonly scope: string;
  /** They are in a call, or have been admitted to type. */
  readonly engaged: boolean;
  dispatch(event: CallEvent): void;
}

/** The turns that the app has asked for and no caller has had yet. They are stored until one has. */
export class WaitingTurns {
  /** Set by the conversation. Those in a call come first. */
  listeners: () => Listener[] = () => [];
  readonly #table: StateTable<WaitingTurn>;
  readonly #given = new Map<string, { listener: Listener; scope: string }>();

  constructor(sql: () => SqlStorage) {
    this.#table = new StateTable(sql, "prompt");
  }

  /** Replaces one with the same id. Returns whether anybody is there for it now. */
  add(turn: OwnTurn, scope?: string): boolean {
    this.deliver();
    if (!turn.handOff && !this.#table.get(turn.id) && this.#table.keys().length >= MAX_WAITING)
      throw new RangeError(`${MAX_WAITING} turns of the agent's own are waiting already.`);
    const waiting = { ...turn, scope, askedAt: Date.now() };
    this.#table.set(turn.id, waiting);
    return this.#give(waiting);
  }

  withdraw(id: string): void {
    this.#given.get(id)?.listener.dispatch({ type: "own_turn", id, turn: undefined });
    this.told(id);
  }

  told(id: string): void {
    this.#given.delete(id);
    this.#table.delete(id);
  }

  /** Somebody may have come or gone. */
  deliver(): void {
    for (const waiting of this.#table.values().sort((a, b) => a.askedAt - b.askedAt)) {
      if (Date.now() - waiting.askedAt > WAIT_MS) this.withdraw(waiting.id);
      else this.#give(waiting);
    }
  }

  #give({ id, text, handOff, scope }: WaitingTurn): boolean {
    const given = this.#given.get(id);
    const keeps = given?.listener.engaged && given.listener.scope === given.scope;
    const listener = keeps
      ? given.listener
      : this.listeners().find((each) => each.engaged && (scope ?? each.scope) === each.scope);
    if (given && given.listener !== listener) given.listener.dispatch({ type: "own_turn", id, turn: undefined });
    if (!listener) return false;
    this.#given.set(id, { listener, scope: listener.scope });
    listener.dispatch({ type: "own_turn", id, turn: { id, text, handOff } });
    return true;
  }
}
