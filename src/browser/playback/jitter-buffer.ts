/** Told of each chunk, and by how much it missed its place. Gives the head start for audio that finds the queue empty. */
export type JitterBuffer = (chunkSeconds: number, lateSeconds: number) => number;

/** Time to hand the first chunk to the audio thread. */
const MIN_SECONDS = 0.005;
const MAX_SECONDS = 0.4;
/** No buffer would have hidden a gap this long. */
const OUTAGE_SECONDS = 1;
/** Less than this at once is a stream at the pace of speech, whose next chunk needs some slack. */
const SHORT_CHUNK_SECONDS = 0.09;
const SHORT_CHUNK_LEAD_SECONDS = 0.03;
/** The next delay may be a little longer. */
const HEADROOM = 1.25;
/** Ten seconds of speech take 100 ms off. */
const DECAY = 0.01;

/** Grows when audio comes late, and shrinks while it comes in time. */
export function createJitterBuffer(): JitterBuffer {
  let seconds = 0;
  return (chunkSeconds, lateSeconds) => {
    const isJitter = lateSeconds > 0 && lateSeconds < OUTAGE_SECONDS;
    const change = isJitter ? lateSeconds * HEADROOM : -chunkSeconds * DECAY;
    seconds = Math.min(MAX_SECONDS, Math.max(0, seconds + change));
    return seconds + (chunkSeconds < SHORT_CHUNK_SECONDS ? SHORT_CHUNK_LEAD_SECONDS : MIN_SECONDS);
  };
}
