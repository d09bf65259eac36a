import { HEARTBEAT_MS } from "../../protocol/limits.ts";
import type { ServerConnection } from "../connection/server-connection.ts";
import type { Store } from "../state/store.ts";
import type { VoiceState } from "../state/voice-state.ts";
import { Player } from "./player.ts";
import type { ReplayBuffer } from "./replay-buffer.ts";
import type { ReplyPlayback } from "./reply-playback.ts";

type Controls = Pick<VoiceState, "volume" | "isSpeakerMuted" | "isPaused" | "replayingId">;

/** The caller's controls over what they hear. */
export interface OutputControls {
  set(controls?: Partial<Controls>): void;
  setDevice(deviceId: string): Promise<void>;
  /** The live reply waits meanwhile. With no message, ends a replay. */
  replay(messageId?: string): void;
}

export function createOutputControls(
  { state, set }: Store,
  { on }: ServerConnection,
  live: Player,
  playback: ReplyPlayback,
  replays: ReplayBuffer,
): OutputControls {
  // A player of its own, so that a replay never counts as playback.
  const replayer = new Player({ deviceId: state.outputDeviceId });
  let pausedReports: ReturnType<typeof setInterval> | undefined;

  /** Outside a call the device is open only while something plays. */
  function release(): void {
    if (!state.inCall && !live.playing) live.close();
  }

  function apply(controls: Partial<Controls> = {}): void {
    live.volume = replayer.volume = controls.volume ?? live.volume;
    set({ ...controls, volume: live.volume });
    live.muted = replayer.muted = state.isSpeakerMuted;
    clearInterval(pausedReports);
    release();
    if (state.isPaused || state.replayingId) {
      live.pause();
      pausedReports = setInterval(playback.pause, HEARTBEAT_MS);
    } else live.resume();
  }

  function replay(messageId = ""): void {
    const chunks = replays.get(messageId);
    replayer.close();
    for (const chunk of chunks) replayer.play(chunk.audio, chunk);
    apply({ replayingId: chunks.length ? messageId : null });
  }

  async function setDevice(outputDeviceId: string): Promise<void> {
    set({ outputDeviceId });
    await Promise.all([live.setDevice(outputDeviceId), replayer.setDevice(outputDeviceId)]);
  }

  replayer.addEventListener("drain", () => replay());
  live.addEventListener("drain", release);
  live.addEventListener("deviceerror", (outputDeviceError) => set({ outputDeviceError }));
  on({ playback_interrupt: release, "voice.reply_end": release });
  return { set: apply, setDevice, replay };
}
