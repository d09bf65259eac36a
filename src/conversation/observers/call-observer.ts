import type { CallerChannel } from "../../pipeline/pipeline.ts";
import { MICROPHONE_BYTES_PER_MS, type ServerMessage } from "../../protocol/messages.ts";
import type { LiveCall } from "../../protocol/report.ts";
import type { Effect } from "../../turns/effects.ts";
import type { CallEvent } from "../../turns/events.ts";
import type { Entry, Span } from "../../turns/records.ts";
import type { CallDraft } from "../reports/call-draft.ts";
import { AgentTrack, type ReplyStart } from "./agent-track.ts";
import { CallerTrack, type TimeRange } from "./caller-track.ts";
import { TurnJournal } from "./turn-journal.ts";

/** With the time that audio takes to settle, a restart then loses at most ten seconds of a recording. */
const UPLOAD_EVERY_MS = 4000;

export interface Observed extends Pick<CallerChannel, "format"> {
  has(feature: "playback"): boolean;
}

/** Watches a call from outside its engine, for its timeline, its recording and its report. It changes nothing. */
export class CallObserver {
  readonly live: Pick<LiveCall, "status" | "interim"> = { status: "listening", interim: { user: "", assistant: "" } };
  /** Undefined if nobody wants a report of the call. */
  readonly draft: CallDraft | undefined;
  readonly #startedAt: number;
  readonly #caller: Observed;
  readonly #callerTrack: CallerTrack;
  readonly #agentTrack: AgentTrack;
  readonly #journal: TurnJournal | undefined;
  readonly #timer: ReturnType<typeof setInterval> | undefined;
  #retiredId = 0;

  constructor(startedAt: number, caller: Observed, draft: CallDraft | undefined, replyStart: ReplyStart | undefined) {
    const recorder = draft?.recorder;
    this.#startedAt = startedAt;
    this.#caller = caller;
    this.draft = draft;
    this.#callerTrack = new CallerTrack(recorder?.write.bind(recorder, "caller"));
    this.#agentTrack = new AgentTrack(recorder?.write.bind(recorder, "agent"), replyStart);
    this.#journal = draft && new TurnJournal(draft.usage, (turn) => draft.addTurn(turn));
    if (recorder) this.#timer = setInterval(() => this.#upload(), UPLOAD_EVERY_MS);
  }

  get replyStart(): ReplyStart | undefined {
    return this.#agentTrack.begun;
  }

  get #nowMs(): number {
    return Date.now() - this.#startedAt;
  }

  hear(frame: ArrayBuffer): void {
    const { draft } = this;
    this.#callerTrack.hear(new Int16Array(frame), this.#nowMs, { secret: draft?.recording === false });
    if (draft) draft.usage.inputAudioSeconds += frame.byteLength / MICROPHONE_BYTES_PER_MS / 1000;
  }

  event(event: CallEvent): void {
    if (event.type === "played") this.#agentTrack.reported(event.streamId, event.positionMs, this.#nowMs);
    else this.#journal?.event(event, this.#nowMs);
  }

  effect(effect: Effect): void {
    if (effect.type === "audio") this.#agentTrack.sent(effect.data, this.#nowMs);
    else if (effect.type === "send") this.#sent(effect.message);
    else this.#journal?.effect(effect, this.#nowMs);
    if (effect.type !== "retire") return;
    this.#retiredId = effect.replyId;
    this.live.interim.assistant = "";
  }

  /** Where a message lies on the call's timeline: by its sound, or failing that by the engine's account. */
  place(entry: Entry, span: Span | undefined, onMove: (place: TimeRange) => void): TimeRange {
    const { startAt = Date.now(), endAt = Date.now() } = span ?? {};
    const given = { startMs: startAt - this.#startedAt, endMs: endAt - this.#startedAt };
    if (!span || span.typed) return rounded(given);
    if (entry.role === "user")
      return rounded(this.#callerTrack.spokenAt(given, (moved) => onMove(rounded(moved))) ?? given);
    const played = this.#agentTrack.playedAt(this.#retiredId, this.#nowMs);
    this.#journal?.stored(entry.id, played && rounded(played));
    return rounded(played ?? given);
  }

  close(): void {
    if (this.#timer) clearInterval(this.#timer);
    this.#agentTrack.stop(this.#nowMs);
    this.#flush(Number.POSITIVE_INFINITY);
  }

  #sent(message: ServerMessage): void {
    const { interim } = this.live;
    const { encoding, sampleRate } = this.#caller.format;
    if (message.type === "status") this.live.status = message.status;
    else if (message.type === "transcript_interim") interim.user = message.text;
    else if (message.type === "transcript") interim.user = "";
    else if (message.type === "transcript_start") interim.assistant = "";
    else if (message.type === "transcript_delta") interim.assistant += message.text;
    else if (message.type === "playback_interrupt") this.#agentTrack.stop(this.#nowMs);
    else if (message.type !== "voice.audio") return;
    else if (encoding !== "pcm16") this.draft?.noteUnrecordable(encoding);
    else this.#agentTrack.open({ ...message, sampleRate, reports: this.#caller.has("playback") }, this.#nowMs);
  }

  #flush(nowMs: number): void {
    this.#callerTrack.flush(nowMs);
    this.#agentTrack.flush(nowMs);
  }

  #upload(): void {
    this.#flush(this.#nowMs);
    void this.draft?.upload();
  }
}

function rounded({ startMs, endMs }: TimeRange): TimeRange {
  return { startMs: Math.max(0, Math.round(startMs)), endMs: Math.max(0, Math.round(endMs)) };
}
