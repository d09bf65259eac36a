import type { VoiceAudioFormat } from "@cloudflare/voice/client";
import type { Rejoin } from "../../protocol/messages.ts";
import type { ServerConnection } from "../connection/server-connection.ts";
import type { Transcript } from "../messages/transcript.ts";
import type { Store } from "../state/store.ts";
import type { Player } from "./player.ts";
import type { RecordedChunk, ReplayBuffer } from "./replay-buffer.ts";

export interface ReplyPlayback {
  format: VoiceAudioFormat | null;
  sampleRate: number;
  /** Whether the caller's voice may lower and interrupt what is playing. */
  interruptible(): boolean;
  /** Where the last reply got to, for a rejoin. */
  heard(): Omit<Rejoin, "audioOffset"> | undefined;
  /** Drops the queue and reports where it stopped. */
  drop(reason: string): void;
  /** Tells the server that the lack of progress is the caller's wish. */
  pause(): void;
}

/** A run of one reply's audio. From a stock server it has no ids, and all of its text counts as heard. */
interface Stream {
  streamId?: number;
  replyId?: number;
  fromChars: number;
  bargeIn?: boolean;
  messageId?: string;
  words: [atMs: number, chars: number][];
  playedMs: number;
  reportedMs: number;
  /** Its queue was dropped, so what is still on its way is not played. */
  dropped?: boolean;
  /** Audio has come since the last whole phrase. A wait between phrases is the agent's, and no sign of jitter. */
  midPhrase?: boolean;
}

const REPORT_EVERY_MS = 200;

function heardChars({ words, playedMs, fromChars }: Stream): number {
  return words.findLast(([atMs]) => atMs <= Math.ceil(playedMs))?.[1] ?? fromChars;
}

/** Plays what the server sends, and tells the server and the captions what has been heard. */
export function createReplyPlayback(
  { state, set }: Store,
  { on, has, send, log }: ServerConnection,
  player: Player,
  transcript: Transcript,
  replays: ReplayBuffer,
): ReplyPlayback {
  /** The stream that binary frames belong to, and the one last heard: an earlier one while that plays out. */
  let incoming: Stream | undefined;
  let audible: Stream | undefined;

  function report(stream?: Stream, paused?: { paused: true }): void {
    if (stream?.streamId === undefined) return;
    stream.reportedMs = stream.playedMs;
    // Rounded up, past the error of summing fractions, so that a stream played to its end is never short of it.
    const positionMs = Math.ceil(stream.playedMs - 1e-6) || 0;
    send({ type: "voice.played", streamId: stream.streamId, positionMs, ...paused }, "playback");
  }

  function progress(): void {
    if (!audible) return;
    const { playedMs, reportedMs, messageId = "" } = audible;
    if (!reportedMs || playedMs - reportedMs >= REPORT_EVERY_MS || !player.playing) report(audible);
    const text = transcript.find(messageId)?.text.slice(0, heardChars(audible));
    if (text && text !== state.caption?.text) set({ caption: { messageId, text } });
  }

  /** The speaker has fallen silent. The caption stays if the reply will go on. */
  function onSilence(): void {
    audible = undefined;
    if (!has("playback") || !transcript.find(state.caption?.messageId)?.pending) set({ caption: null });
  }

  function drop(reason: string): void {
    if (player.playing) log("playback.stopped", { reason });
    player.stop();
    progress();
    if (incoming !== audible && !incoming?.dropped) report(incoming);
    if (incoming) incoming.dropped = true;
    onSilence();
  }

  function begin(stream: Omit<Stream, "words" | "playedMs" | "reportedMs">): Stream {
    incoming = { ...stream, words: [], playedMs: 0, reportedMs: 0 };
    return incoming;
  }

  /** A stock server marks no streams: a new reply, or the end of one, is the only sign that audio is wanted again. */
  function expectNewAudio(): void {
    if (!has("playback")) incoming = undefined;
  }

  function play(audio: ArrayBuffer): void {
    const stream = incoming ?? begin({ messageId: transcript.current(), fromChars: Infinity });
    if (stream.dropped) return;
    if (!player.playing) {
      log("audio.received", { bytes: audio.byteLength });
      log("playback.started");
    }
    const { format, sampleRate } = playback;
    const { streamId, messageId } = stream;
    const chunk: RecordedChunk = { audio, format, sampleRate, streamId, messageId, playedMs: 0 };
    const onPlayed = (addedMs: number): void => {
      if (audible !== stream) report(audible);
      audible = stream;
      stream.playedMs += addedMs;
      chunk.playedMs += addedMs;
    };
    replays.add(chunk);
    player.play(audio, { format, sampleRate, onPlayed, continues: stream.midPhrase });
    stream.midPhrase = has("playback");
  }

  player.addEventListener("progress", progress);
  player.addEventListener("drain", () => {
    log("playback.completed");
    onSilence();
  });
  player.addEventListener("error", (error) => {
    log("playback.error", { error });
    console.error(error);
  });
  on(
    {
      audio_config({ format, sampleRate }) {
        playback.format = format;
        playback.sampleRate = sampleRate && sampleRate > 0 ? sampleRate : 16_000;
      },
      status: ({ status }) => status !== "speaking" && expectNewAudio(),
      welcome: () => player.playing || onSilence(),
      transcript_start: expectNewAudio,
      // A stock server has forgotten its last reply by now, and leaves it to the client to stop playing it.
      transcript: ({ role }) => role === "user" && !has("playback") && drop("user_utterance"),
      playback_interrupt() {
        drop("server_interrupt");
        expectNewAudio();
      },
      "voice.audio"(stream) {
        if (incoming?.dropped && incoming.replyId === stream.replyId) {
          const keepMs = incoming.words.findLast(([, chars]) => chars <= stream.fromChars)?.[0] ?? 0;
          replays.shorten(incoming.streamId, keepMs);
        }
        // Nothing of the last stream, not even half a sample, may run into this one.
        if (!player.playing) player.stop();
        begin({ ...stream, messageId: `${stream.replyId}` });
      },
      "voice.words"({ streamId, words }) {
        if (incoming?.streamId !== streamId) return;
        incoming.words.push(...words);
        incoming.midPhrase = false;
      },
      "voice.reply_end"({ replyId, interrupted }) {
        if (interrupted && incoming?.replyId === replyId) drop("server_interrupt");
        else if (!player.playing) onSilence();
      },
    },
    { audio: play },
  );

  const playback: ReplyPlayback = {
    format: null,
    sampleRate: 16_000,
    drop,
    interruptible: () => player.playing && incoming?.bargeIn !== false,
    heard: () =>
      incoming?.replyId === undefined ? undefined : { replyId: incoming.replyId, heardChars: heardChars(incoming) },
    pause: () => player.playing && report(incoming, { paused: true }),
  };
  return playback;
}
