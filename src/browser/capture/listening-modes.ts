import type { VoiceClientOptions } from "../client-options.ts";
import type { ServerConnection } from "../connection/server-connection.ts";
import type { Player } from "../playback/player.ts";
import type { ReplyPlayback } from "../playback/reply-playback.ts";
import type { Store } from "../state/store.ts";
import { watchLevels } from "./level-warnings.ts";
import { createPushToTalk } from "./push-to-talk.ts";
import type { OutgoingAudio } from "./resend-buffer.ts";
import type { DetectorSession, SpeechDetector } from "./speech-detector.ts";
import { type Detection, detectVoiceActivity } from "./voice-activity.ts";

export interface Listening {
  audio(pcm: ArrayBuffer): void;
  level(level: number, peak: number, frameMs: number): void;
  /** Tells a new socket if the caller is in mid-speech. */
  resume(): void;
  startTalking(): void;
  stopTalking(): void;
  /** Closes the utterance in progress, because the microphone or the mode is about to change. */
  endUtterance(press?: "end" | "cancel"): void;
  /** What was learnt about the last microphone does not hold for the next. */
  reset(): void;
  /** Loads the detector unless it is loaded. Given another, or null, changes to that. */
  setDetector(detector?: SpeechDetector | null): void;
  /** Frees the detector until it is next loaded. */
  close(): void;
}

/** The agent's last syllable is still in the room and in the capture buffers for this long. */
const ECHO_TAIL_MS = 250;

/** Decides, by the listening mode, what of the microphone reaches the server and what it does to playback. */
export function createListening(
  store: Store,
  server: ServerConnection,
  player: Player,
  playback: ReplyPlayback,
  send: (item: OutgoingAudio) => void,
  options: VoiceClientOptions,
): Listening {
  const { state, set, emit } = store;
  const { log, has } = server;
  let detector: SpeechDetector | null | undefined = options.detector;
  let session: DetectorSession | undefined;
  let warningFor = watchLevels();
  let speaking = false;
  let echoMs = 0;
  let streaming = false;

  const duck = (ducked: boolean): void => player.duck(ducked);
  const microphoneOn = (): boolean => state.inCall && !state.isMuted && !state.isPaused && !state.replayingId;
  const callerHasTurn = (): boolean => state.mode === "half-duplex" && !player.playing && echoMs <= 0;
  /** Whether sound counts as the caller speaking, with no button held. */
  const handsFree = (): boolean => microphoneOn() && (state.mode === "hands-free" || callerHasTurn());
  const activity = detectVoiceActivity(options, setSpeaking, duck, interrupt);
  const endSpeech = (): void => activity(0, Infinity);
  const talk = createPushToTalk(server, send, onPressedTurn, options.minTalkMs);

  function setSpeaking(now: boolean): void {
    if (now === speaking) return;
    speaking = now;
    log(now ? "speech.started" : "speech.ended");
    server.send({ type: now ? "start_of_speech" : "end_of_speech" });
  }

  function interrupt(): void {
    log("speech.interrupt_detected");
    playback.drop("speech_interrupt");
    server.send({ type: "interrupt" });
  }

  function onPressedTurn({ begun }: { begun: boolean }): void {
    setSpeaking(begun);
    if (begun && playback.interruptible()) interrupt();
    duck(false);
  }

  function onFrame(level: number, frameMs: number, detection?: Detection): void {
    if (handsFree()) activity(level, frameMs, playback.interruptible(), detection);
  }

  /** Sends hands-free frames. When they stop, a ping shows the server that it is not the link that has. */
  function stream(frames: ArrayBuffer[] = []): void {
    if (streaming && !frames.length) server.send({ type: "voice.ping", inCall: true }, "resume");
    streaming = frames.length > 0;
    frames.forEach(send);
  }

  function close(): void {
    session?.close();
    session = undefined;
  }

  return {
    close,
    audio(pcm) {
      if (handsFree()) stream(session?.push(pcm, has("controls")) ?? [pcm]);
      else if (!state.isMuted) {
        stream();
        if (microphoneOn() && state.mode === "push-to-talk") talk.push(pcm);
        // A stock server's transcriber ends a turn only when it hears silence.
        if (server.ready && !has("controls") && !talk.active()) send(new ArrayBuffer(pcm.byteLength));
      }
    },
    level(level, peak, frameMs) {
      echoMs = player.playing ? ECHO_TAIL_MS : echoMs - frameMs;
      if (!microphoneOn()) return;
      set({ audioLevel: level });
      if (talk.active() || (handsFree() && !player.playing)) set({ warning: warningFor(level, peak, frameMs) });
      if (!handsFree() && !talk.active()) endSpeech();
      if (state.detectorState !== "ready") onFrame(level, frameMs);
    },
    resume() {
      if (speaking) server.send({ type: "start_of_speech" });
    },
    startTalking() {
      if (!microphoneOn() || state.mode !== "push-to-talk" || state.isTalking) return;
      duck(playback.interruptible());
      talk.press();
      set({ isTalking: true });
    },
    stopTalking() {
      if (!state.isTalking) return;
      duck(false);
      if (talk.release()) emit("misfire", "short_press");
      set({ isTalking: false });
    },
    endUtterance(press = "end") {
      talk.finish(press);
      stream();
      endSpeech();
      duck(false);
      set({ isTalking: false, audioLevel: 0 });
    },
    reset() {
      warningFor = watchLevels();
      set({ warning: null });
    },
    setDetector(next = detector) {
      if (next !== detector || state.detectorState === "failed") close();
      detector = next;
      session ??= detector?.open({ ...store, host: options.host, onFrame });
    },
  };
}
