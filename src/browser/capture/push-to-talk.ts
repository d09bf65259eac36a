import type { ServerConnection } from "../connection/server-connection.ts";
import { durationMs, keepLast } from "./pcm-frames.ts";
import type { OutgoingAudio } from "./resend-buffer.ts";

interface PushToTalk {
  /** A press, or its tail, is being recorded. */
  active(): boolean;
  push(frame: ArrayBuffer): void;
  press(): void;
  /** Returns true if the press was too short, and has been discarded. */
  release(): boolean;
  finish(state: "end" | "cancel"): void;
}

/** People start to speak as they press, and let go during their last syllable. */
const PRE_ROLL_MS = 300;
const TAIL_MS = 200;
/** Well within the 30 s that a stock server buffers. */
const MAX_WITHHELD_MS = 20_000;

/**
 * One press is one turn. Nothing is sent until the press is long enough to count; `onTurn` is told when it is, and
 * when it is over. A stock server cannot be told to forget audio, so it gets a press only on release.
 */
export function createPushToTalk(
  { has }: ServerConnection,
  send: (item: OutgoingAudio) => void,
  onTurn: (turn: { begun: boolean }) => void,
  minTalkMs = 250,
): PushToTalk {
  let held: ArrayBuffer[] = [];
  let active = false;
  let begun = false;
  let timer: ReturnType<typeof setTimeout> | undefined;

  const flush = (): void => held.splice(0).forEach(send);

  function finish(state: "end" | "cancel"): void {
    clearTimeout(timer);
    if (begun) {
      if (state === "end") flush();
      send({ type: "voice.talk", state });
      onTurn({ begun: false });
    }
    active = begun = false;
    held = [];
  }

  return {
    active: () => active,
    finish,
    push(frame) {
      held.push(frame);
      if (!active) keepLast(held, PRE_ROLL_MS);
      else if (begun && (has("controls") || durationMs(held) > MAX_WITHHELD_MS)) flush();
    },
    press() {
      // During the tail this means that the finger slipped, and it is still the same turn.
      clearTimeout(timer);
      active = true;
      if (begun) return;
      timer = setTimeout(() => {
        begun = true;
        onTurn({ begun });
        send({ type: "voice.talk", state: "start" });
      }, minTalkMs);
    },
    release() {
      if (begun) timer = setTimeout(finish, TAIL_MS, "end");
      else finish("cancel");
      return !begun;
    },
  };
}
