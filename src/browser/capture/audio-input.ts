import type { VoiceAudioInput } from "@cloudflare/voice/client";
import type { ServerConnection } from "../connection/server-connection.ts";
import type { VoiceError } from "../errors.ts";
import type { Store } from "../state/store.ts";
import type { Listening } from "./listening-modes.ts";
import type { Microphone } from "./microphone.ts";
import { durationMs } from "./pcm-frames.ts";

export type Input = Pick<VoiceAudioInput, "start" | "stop">;

/** What a level with no audio stands for at most: one of the stock client's frames. */
const MAX_LEVEL_MS = 100;
const INTERRUPTED: VoiceError = {
  code: "microphone_busy",
  message: "The microphone was interrupted. Tap the page to try again.",
};

export function microphoneInput(microphone: Microphone, listening: Listening): Input {
  microphone.addEventListener("frame", ({ pcm, level, peak }) => {
    listening.audio(pcm);
    listening.level(level, peak, durationMs([pcm]));
  });
  return microphone;
}

/** Shows an error for as long as the system has taken the microphone. */
export function reportInterruptions(
  { state, setError }: Store,
  { on }: ServerConnection,
  microphone: Microphone,
): void {
  let interrupted = false;
  microphone.addEventListener("interruption", (now) => {
    interrupted = now;
    if (now || state.error === INTERRUPTED.message) setError(now ? INTERRUPTED : null);
  });
  // The end of a reply clears the error.
  on({ status: () => interrupted && state.inCall && !state.error && setError(INTERRUPTED) });
}

/** An application's own input reports levels at its own pace, and may send its audio by another way. */
export function customInput(input: VoiceAudioInput, listening: Listening): Input {
  let audioMs = 0;
  let lastLevelAt = 0;
  return {
    start() {
      input.onAudioData = (pcm) => {
        audioMs += durationMs([pcm]);
        // The frame is kept for a rejoin, and the input may write into its buffer again.
        listening.audio(pcm.slice(0));
      };
      input.onAudioLevel = (level) => {
        listening.level(level, level, audioMs || Math.min(Date.now() - lastLevelAt, MAX_LEVEL_MS));
        audioMs = 0;
        lastLevelAt = Date.now();
      };
      return input.start();
    },
    stop() {
      input.stop();
      input.onAudioLevel = input.onAudioData = null;
    },
  };
}
