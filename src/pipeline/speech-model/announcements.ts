import type { SpeechModelSession } from "../../providers/speech-to-speech/contract.ts";
import type { ModelReplies } from "./replies.ts";

const MAX_TRIES = 3;

interface Opening {
  /** The session, if it is ready and the caller is not talking. */
  free(): SpeechModelSession | undefined;
  /** Resolves when nobody is talking, with false if the call has ended instead. */
  lull(): Promise<boolean>;
}

/** Has the model say the agent's own words. Returns false if it could not, and the caller has heard none of them. */
export async function announce(
  replies: ModelReplies,
  opening: Opening,
  text: string,
  interruptible: boolean | undefined,
): Promise<boolean> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    if ((tries > 0 || !opening.free()) && !(await opening.lull())) return false;
    const reply = replies.start({ own: true, interruptible });
    const began = await reply.began;
    const answering = replies.all.some((other) => !other.own && !other.ended);
    const session = began && !answering ? opening.free() : undefined;
    if (!session) {
      replies.withdraw((each) => each === reply);
      continue;
    }
    session.say?.(text, reply);
    const { cut, playedMs } = await reply.played;
    if (playedMs > 0 || (!cut && reply.ended)) return true;
    // With nobody talking, it was either stopped on purpose or it failed. Otherwise it is worth another try.
    if (opening.free()) return cut && !reply.withdrawn;
  }
  return false;
}
