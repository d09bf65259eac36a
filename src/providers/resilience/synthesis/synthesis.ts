/** One phrase of speech, or a passage that is still being written, from whichever voice can give it. */

import { GrowingText } from "../../common/growing-text.ts";
import { formatOf } from "../../common/voice-format.ts";
import type { AudioFormat, Recovery, SpeechOptions, Voice } from "../../contracts.ts";
import { Attempt } from "../attempt.ts";
import { Failover, membersOf, noteSuccess } from "../failover.ts";
import { asError } from "../retryable.ts";
import { type AudioPiece, createConversion } from "./conversion.ts";
import { Hedging, NoAudioError } from "./hedging.ts";
import { PhraseProgress } from "./phrase-progress.ts";
import { ownBuffer, VoiceRequest } from "./voice-request.ts";

interface PhraseOptions extends SpeechOptions {
  signal: AbortSignal;
  /** What the call's client was told. */
  output: AudioFormat;
  /** The format of a voice that declares none. */
  assumed: AudioFormat;
  /** Applied to each chunk as the voice gave it; null drops it. Called with null if no try gave anything. */
  transform?: (audio: ArrayBuffer | null) => ArrayBuffer | null | Promise<ArrayBuffer | null>;
  onRecovery?: (recovery: Recovery) => void;
}

/** Carries an error of the application's own hook past the retries. */
class TransformError extends Error {}

/** Throws when every try has failed. Ends quietly on abort, and if the voice skips the phrase. */
export async function* synthesizePhrase(
  voice: Voice,
  phrase: string | GrowingText,
  options: PhraseOptions,
): AsyncGenerator<AudioPiece> {
  const text = GrowingText.of(phrase);
  const { signal, onRecovery } = options;
  const voices = membersOf(voice);
  const progress = new PhraseProgress(text, options.onWords);
  function ask(member: Voice): VoiceRequest | undefined {
    // A voice name means something to one service only.
    const name = member === voices[0] ? options.voice : undefined;
    const rest = progress.textFor(member);
    const allSaid = text.ended && text.written && !rest.written;
    return allSaid ? undefined : new VoiceRequest(member, rest, signal, { ...options, voice: name });
  }
  // A voice may wait for a phrase's end, so until then a passage's first request is neither timed nor late.
  let begun = text.ended ? undefined : ask(new Failover(voices).current);
  if (begun) await Promise.race([begun.first.catch(() => {}), text.phraseEnded()]);
  const hedging = new Hedging(voices, {
    signal,
    onRecovery,
    midReply: options.previousText !== undefined,
    request(member) {
      const request = begun;
      begun = undefined;
      if (request?.voice === member) return request;
      request?.abort();
      return ask(member);
    },
  });
  let answered = false;
  try {
    for (;;) {
      const request = await hedging.firstToAnswer();
      if (!request) return;
      answered = true;
      try {
        yield* play(request, progress, hedging.lastChance, options);
        noteSuccess(request.voice);
        if (request.spoken) options.onSpoken?.(progress.earlierText + request.spoken);
        return;
      } catch (thrown) {
        const hopeless = signal.aborted || thrown instanceof TransformError;
        if (hopeless || !(await hedging.brokeOff(request, asError(thrown)))) throw thrown;
      }
    }
  } catch (thrown) {
    if (signal.aborted) return;
    if (thrown instanceof TransformError) throw thrown.cause;
    if (answered) throw asError(thrown);
    yield* substitute(voice, asError(thrown), options);
  }
}

async function* play(
  request: VoiceRequest,
  progress: PhraseProgress,
  patient: boolean,
  options: PhraseOptions,
): AsyncGenerator<AudioPiece> {
  const { voice, attempt } = request;
  // A try that adds nothing to earlier ones, or whose audio the application drops, has still worked.
  let [gaveSound, complete] = [progress.totalMs > 0, false];
  function* give(pieces: AudioPiece[]): Generator<AudioPiece> {
    for (const piece of pieces) {
      attempt.signal.throwIfAborted();
      gaveSound = true;
      yield progress.gave(piece);
    }
  }
  try {
    const conversion = createConversion(formatOf(voice) ?? options.assumed, options.output, progress.begin(voice));
    request.onWords((words) => progress.timed(words));
    for (let chunk = await request.first; chunk; chunk = await request.next({ patient })) {
      const audio = options.transform ? await attempt.wait(transform(chunk, options)) : chunk;
      if (audio?.byteLength) yield* give(conversion.push(audio));
      else gaveSound = true;
      attempt.signal.throwIfAborted();
    }
    yield* give(conversion.flush());
    if (!gaveSound) throw new NoAudioError();
    progress.finish();
    complete = true;
  } finally {
    if (complete) attempt.release();
    else request.abort();
  }
}

async function transform(audio: ArrayBuffer | null, options: PhraseOptions): Promise<ArrayBuffer | null> {
  try {
    const result = await options.transform?.(audio);
    return result ? ownBuffer(result) : null;
  } catch (cause) {
    throw new TransformError("afterSynthesize failed", { cause });
  }
}

async function* substitute(voice: Voice, error: Error, options: PhraseOptions): AsyncGenerator<AudioPiece> {
  const attempt = new Attempt(options.signal);
  // A hook that cannot cope with null must not hide why there was no audio.
  const audio = await attempt.wait(transform(null, options)).catch(() => undefined);
  attempt.release();
  if (options.signal.aborted) return;
  if (!audio?.byteLength) {
    if (audio !== undefined && error instanceof NoAudioError && error.skips) return;
    throw error;
  }
  const conversion = createConversion(formatOf(voice) ?? options.assumed, options.output);
  yield* [...conversion.push(audio), ...conversion.flush()];
}
