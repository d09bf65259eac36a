import { DEAD_LINK_MS, HEARTBEAT_MS } from "../../protocol/limits.ts";
import type { Store } from "../state/store.ts";

/** Outside a call a dead link costs nothing until it is used, so it is probed ten times more rarely. */
const IDLE_BEATS = 10;
/** Above a satellite's round trip. A ping queues behind the audio, so a link that is too narrow shows here too. */
const WEAK_ROUND_TRIP_MS = 800;
/** A narrow link is quick between replies, and the report should not flicker. */
const RECOVERY_PONGS = 3;

export interface Heartbeat {
  /** Something has arrived. */
  heard(): void;
  pong(): void;
  /** Something was sent that the server will answer. */
  expect(): void;
  stop(): void;
}

/**
 * Finds a link that is weak, or has died without closing. For that it counts beats, not time, so a sleeping tab is not
 * taken for one. `ping` returns whether it could send.
 */
export function startHeartbeat({ state, set }: Store, ping: () => boolean, onDead: () => void): Heartbeat {
  let silentBeats = 0;
  let unanswered = 0;
  let pongsToRecover = 0;
  let overdue: ReturnType<typeof setTimeout> | undefined;
  const timer = setInterval(() => {
    const probeDue = ++silentBeats >= IDLE_BEATS || unanswered || pongsToRecover || state.inCall;
    if (!probeDue) return;
    if (++unanswered * HEARTBEAT_MS > DEAD_LINK_MS) onDead();
    else if (ping()) {
      clearTimeout(overdue);
      overdue = setTimeout(() => {
        // The late answer itself does not count.
        pongsToRecover = RECOVERY_PONGS + 1;
        set({ weakLink: true });
      }, WEAK_ROUND_TRIP_MS);
    }
  }, HEARTBEAT_MS);
  return {
    heard() {
      silentBeats = unanswered = 0;
    },
    pong() {
      clearTimeout(overdue);
      if (pongsToRecover && !--pongsToRecover) set({ weakLink: false });
    },
    expect() {
      silentBeats = IDLE_BEATS;
    },
    stop() {
      clearInterval(timer);
      clearTimeout(overdue);
      set({ weakLink: false });
    },
  };
}
