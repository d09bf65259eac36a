import { alignWords } from "../../text/alignment.ts";
import type { VoiceSession, VoiceSessionOptions } from "../contracts.ts";
import { type Service, urlOf } from "../transport/http.ts";
import { SocketSession, socketAt } from "../transport/socket-session.ts";

/** A socket takes this many flushes a minute, and ignores any more. The window is reported to run a little over. */
const MAX_FLUSHES = 20;
const FLUSH_WINDOW_MS = 65_000;
/** With fewer than this left after a passage, the socket gives way to a new one. */
const FLUSHES_FOR_A_PASSAGE = 4;

interface AuraMessage {
  type?: string;
  code?: string;
  description?: string;
}

/** Aura's socket. Its audio has no ids and no word times, so the answers to `Flush` and `Clear` stand in for both. */
export class AuraSession extends SocketSession<AuraMessage, VoiceSessionOptions> implements VoiceSession {
  readonly #bytesPerMs: number;
  #passage = newPassage();
  #flushTimes: number[] = [];
  /** Until each `Clear` is answered, whatever comes belongs to a cancelled passage. */
  #clearing = 0;

  constructor(service: Service, model: string, sampleRate: number, options: VoiceSessionOptions) {
    const url = urlOf(service, "/v1/speak", { model, encoding: "linear16", sample_rate: sampleRate });
    super(socketAt(service, url), options);
    this.#bytesPerMs = sampleRate / 500;
  }

  write(text: string): void {
    this.#passage.unflushed += text;
    // A message holds at most 2,000 characters, and these may each take two code units.
    for (const part of text.match(/.{1,1000}/gsu) ?? []) this.send({ type: "Speak", text: part });
  }

  flush(): void {
    // The last is kept for the passage's end.
    if (this.#flushesLeft > 1) this.#flush();
  }

  end(): void {
    this.#flush();
    this.#passage.ended = true;
    this.#finishIfSpoken();
  }

  cancel(): void {
    this.#clearing++;
    this.send({ type: "Clear" });
    this.#beginAnew();
  }

  protected override receiveBytes(bytes: Uint8Array<ArrayBuffer>): void {
    if (this.#clearing > 0) return;
    this.#passage.audioMs += bytes.length / this.#bytesPerMs;
    this.listener.onAudio(bytes.buffer);
  }

  protected receive({ type, code = "", description = "" }: AuraMessage): void {
    if (type === "Cleared") this.#clearing = Math.max(0, this.#clearing - 1);
    else if (type === "Flushed" && this.#clearing === 0) this.#flushed();
    else if (type === "Error" || (type === "Warning" && /flush/i.test(code)))
      this.fail(`reported ${code} ${description}`, true);
  }

  protected override onEnd(): void {
    this.send({ type: "Close" });
  }

  get #flushesLeft(): number {
    this.#flushTimes = this.#flushTimes.filter((at) => Date.now() - at < FLUSH_WINDOW_MS);
    return MAX_FLUSHES - this.#flushTimes.length;
  }

  #flush(): void {
    const passage = this.#passage;
    if (!passage.unflushed.trim()) return;
    passage.flushing.push(passage.unflushed);
    passage.unflushed = "";
    this.#flushTimes.push(Date.now());
    this.send({ type: "Flush" });
  }

  /** The phrase's length is now known, which places its words far better than the passage's length would. */
  #flushed(): void {
    const passage = this.#passage;
    const [text = "", fromMs] = [passage.flushing.shift(), passage.timedMs];
    passage.timedMs = passage.audioMs;
    this.listener.onWords(
      alignWords(text, passage.audioMs - fromMs).map(({ chars, startMs, endMs }, i, marks) => ({
        word: text.slice(marks[i - 1]?.chars, chars).trim(),
        startMs: fromMs + startMs,
        endMs: fromMs + endMs,
      })),
    );
    this.#finishIfSpoken();
  }

  #finishIfSpoken(): void {
    if (!this.#passage.ended || this.#passage.flushing.length > 0) return;
    this.listener.onDone();
    this.#beginAnew();
  }

  #beginAnew(): void {
    this.#passage = newPassage();
    if (this.#flushesLeft < FLUSHES_FOR_A_PASSAGE) this.fail("allows this socket too few more flushes", true);
  }
}

/** `flushing` has the text of each `Flush` that is still to be answered. */
function newPassage(): { unflushed: string; flushing: string[]; ended: boolean; audioMs: number; timedMs: number } {
  return { unflushed: "", flushing: [], ended: false, audioMs: 0, timedMs: 0 };
}
