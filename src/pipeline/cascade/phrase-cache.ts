import type { WordTiming } from "../../text/timings.ts";
import type { AudioChunk } from "../../turns/events.ts";

export interface CachedPhrase {
  chunks: AudioChunk[];
  words: WordTiming[];
  /** The voice's own transcript, if it gave one. */
  spoken?: string;
}

/** Half a minute of 16 kHz audio for each voice. */
const MAX_BYTES = 1024 * 1024;
/** A phrase made by a fallback voice should not outlive the outage by long. */
const MAX_AGE_MS = 10 * 60_000;

const caches = new WeakMap<object, PhraseCache>();

/** The audio of fixed phrases, least recently used first. Conversations that share a voice object share its cache. */
export class PhraseCache {
  readonly #phrases = new Map<string, CachedPhrase & { bytes: number; madeAt: number }>();
  #bytes = 0;

  static of(voice: object): PhraseCache {
    const cache = caches.get(voice) ?? new PhraseCache();
    caches.set(voice, cache);
    return cache;
  }

  get(key: string, now: number): CachedPhrase | undefined {
    const phrase = this.#phrases.get(key);
    this.#remove(key);
    if (!phrase || now - phrase.madeAt > MAX_AGE_MS) return undefined;
    this.set(key, phrase, phrase.madeAt);
    return phrase;
  }

  set(key: string, phrase: CachedPhrase, madeAt: number): void {
    const bytes = phrase.chunks.reduce((sum, chunk) => sum + chunk.data.byteLength, key.length * 2);
    if (bytes > MAX_BYTES / 2) return;
    this.#remove(key);
    this.#phrases.set(key, { ...phrase, bytes, madeAt });
    this.#bytes += bytes;
    for (const oldest of this.#phrases.keys()) {
      if (this.#bytes <= MAX_BYTES) break;
      this.#remove(oldest);
    }
  }

  #remove(key: string): void {
    this.#bytes -= this.#phrases.get(key)?.bytes ?? 0;
    this.#phrases.delete(key);
  }
}
