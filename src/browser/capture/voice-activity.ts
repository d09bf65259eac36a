export interface Thresholds {
  /** The RMS level above which the caller counts as speaking. @default 0.04 */
  silenceThreshold?: number;
  /** The quiet that ends their speech. The transcriber, not this, ends a turn. @default 500 */
  silenceDurationMs?: number;
  /** The RMS level above which a sound lowers the agent's volume. @default 0.05 */
  interruptThreshold?: number;
  /** How long the sound must go on to interrupt, in units of 100 ms. @default 2 */
  interruptChunks?: number;
}

/** What a speech detector made of a frame. */
export interface Detection {
  voiced: boolean;
  /** Within an utterance, pauses included. */
  speaking: boolean;
}

/** Takes one frame. `interruptible`: the agent is audible, and may be talked over. */
type VoiceActivity = (level: number, frameMs: number, interruptible?: boolean, detection?: Detection) => void;

/** Longer than the near silence where two stops meet, as in "what time", which can last 200 ms. */
const MAX_DIP_MS = 250;
const CHUNK_MS = 100;
/** A detector also finds speech in what the echo canceller leaves of the agent, which is much fainter than a caller. */
const DETECTOR_FLOOR = 0.2;

/**
 * From microphone levels to the start and end of speech, and to barge-in. Time is the length of the frames.
 * `setSpeaking` and `duck` get the current state, whether or not it has changed.
 */
export function detectVoiceActivity(
  { silenceThreshold = 0.04, silenceDurationMs = 500, interruptThreshold = 0.05, interruptChunks = 2 }: Thresholds,
  setSpeaking: (speaking: boolean) => void,
  duck: (ducked: boolean) => void,
  interrupt: () => void,
): VoiceActivity {
  const neededMs = interruptChunks * CHUNK_MS;
  let quietMs = 0;
  // The sound that is being heard over the agent.
  let spanMs = 0;
  let loudMs = 0;
  let dipMs = 0;

  return (level, frameMs, interruptible, detection) => {
    const loudEnough = level > interruptThreshold * (detection ? DETECTOR_FLOOR : 1);
    const loud = interruptible && loudEnough && detection?.voiced !== false;
    // A sound that may interrupt always counts as speech: an `interrupt` outside speech would end the reply for good.
    const voiced = loud || (detection?.voiced ?? level > silenceThreshold);
    quietMs = voiced ? 0 : quietMs + frameMs;
    if (voiced) setSpeaking(true);
    else if (detection ? !detection.speaking : quietMs >= silenceDurationMs) setSpeaking(false);

    if (!loud && !loudMs) return;
    spanMs += frameMs;
    loudMs += loud ? frameMs : 0;
    dipMs = loud ? 0 : dipMs + frameMs;
    // Two knocks may span the time, but do not fill half of it.
    const goesOn = loud && spanMs >= neededMs && loudMs > neededMs / 2;
    if (goesOn) interrupt();
    if (goesOn || dipMs > MAX_DIP_MS || !interruptible) spanMs = loudMs = 0;
    duck(loudMs > 0);
  };
}
