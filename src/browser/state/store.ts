import type { VoiceError } from "../errors.ts";
import { Emitter } from "./emitter.ts";
import { FIELDS, STATE_KEYS, type VoiceClientEventMap, type VoiceState } from "./voice-state.ts";

type Emit = <K extends keyof VoiceClientEventMap>(event: K, data: VoiceClientEventMap[K]) => void;

/** The one place where a client's parts keep what a page can see. */
export interface Store {
  readonly state: Readonly<VoiceState>;
  emit: Emit;
  /** All of the patch is in place before the first listener runs. */
  set(patch: Partial<VoiceState>): void;
  setError(error: VoiceError | null): void;
}

export function createStore(emit: Emit): Store {
  const state = Object.fromEntries(STATE_KEYS.map((key) => [key, FIELDS[key][0]])) as unknown as VoiceState;

  function set(patch: Partial<VoiceState>): void {
    // An error that happens again counts as a change.
    const differs = (key: keyof VoiceState): unknown => patch[key] !== state[key] || (key === "error" && patch.error);
    const changed = STATE_KEYS.filter((key) => key in patch && differs(key));
    Object.assign(state, patch);
    for (const key of changed) {
      const [, event] = FIELDS[key];
      if (event) emit(event, state[key] as never);
    }
    if (changed.length) emit("change", undefined);
  }

  function setError(error: VoiceError | null): void {
    set({ error: error?.message ?? null, errorCode: error?.code ?? null });
    if (error) emit("voiceerror", error);
  }

  return { state, emit, set, setError };
}

/** An emitter whose subclass defines a getter for each field of the state. */
export const StateEmitter = Emitter as new () => Emitter<VoiceClientEventMap> & Readonly<VoiceState>;
