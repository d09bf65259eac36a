import { concatBytes } from "../../audio/pcm.ts";
import { MICROPHONE_BYTES_PER_MS } from "../../protocol/messages.ts";
import type { Transcriber } from "../../providers/contracts.ts";
import type { TurnDetector } from "../../providers/endpointing/endpointed.ts";
import { turnDetectors } from "../../providers/endpointing/turn-detectors.ts";
import { membersOf } from "../../providers/resilience/failover.ts";
import {
  type EndOfTurnDecision,
  type EndOfTurnPolicy,
  type PausedTurn,
  POLICY_DEADLINE_MS,
  WAIT_MS,
} from "../../turns/user/endpointing/policy.ts";

/** As much as any end-of-turn model listens to, and the silence that a slow transcriber adds to it. */
const KEPT_BYTES = 10_000 * MICROPHONE_BYTES_PER_MS;
/** Models learn from audio that ends soon after the speech. */
const TAIL_BYTES = 200 * MICROPHONE_BYTES_PER_MS;

/** Makes a policy of a model that hears whether a pause ends a thought, such as `workersAISmartTurn(env.AI)`. */
export function turnDetectorPolicy(detector: TurnDetector): EndOfTurnPolicy {
  return async ({ audio, signal }) => {
    if (audio.length === 0) return undefined;
    const complete = await detector(audio, signal);
    return { waitMs: complete ? WAIT_MS.none : WAIT_MS.searching, reason: "turn_detector" };
  };
}

/** The policy that the `turn` option of the var `STT` asks for. */
export function policiesOf(transcriber: Transcriber): EndOfTurnPolicy[] {
  const detector = membersOf(transcriber)
    .map((member) => turnDetectors.get(member))
    .find(Boolean);
  return detector ? [turnDetectorPolicy(detector)] : [];
}

/** Runs the app's own end-of-turn policies, and keeps the audio that they may listen to. */
export class OwnPolicies {
  readonly #policies: readonly EndOfTurnPolicy[];
  readonly #onError: (error: unknown) => void;
  readonly #frames: ArrayBuffer[] = [];
  #bytes = 0;
  #silentBytes = 0;

  constructor(policies: readonly EndOfTurnPolicy[], onError: (error: unknown) => void) {
    this.#policies = policies;
    this.#onError = onError;
  }

  hear(frame: ArrayBuffer, speechMs: number): void {
    this.#frames.push(frame);
    this.#bytes += frame.byteLength;
    this.#silentBytes = (speechMs > 0 ? -speechMs * MICROPHONE_BYTES_PER_MS : this.#silentBytes) + frame.byteLength;
    while (this.#bytes > KEPT_BYTES) this.#bytes -= this.#frames.shift()?.byteLength ?? 0;
  }

  /** The first opinion. A policy that fails has none. */
  async ask(turn: PausedTurn): Promise<EndOfTurnDecision | undefined> {
    const paused = { ...turn, audio: this.#audio(), signal: AbortSignal.timeout(POLICY_DEADLINE_MS) };
    for (const policy of this.#policies) {
      try {
        const decision = await policy(paused);
        if (decision) return checked(decision);
      } catch (error) {
        this.#onError(error);
      }
    }
    return undefined;
  }

  #audio(): Int16Array {
    const bytes = concatBytes(this.#frames.map((frame) => new Uint8Array(frame)));
    const excess = this.#silentBytes < bytes.length ? Math.max(0, this.#silentBytes - TAIL_BYTES) : 0;
    return new Int16Array(bytes.buffer, 0, (bytes.length - excess) >> 1);
  }
}

function checked({ waitMs, reason }: EndOfTurnDecision): EndOfTurnDecision {
  if (waitMs >= 0 && typeof reason === "string") return { waitMs, reason };
  throw new TypeError("An end-of-turn policy must return { waitMs, reason }, with waitMs at least 0, or undefined.");
}
