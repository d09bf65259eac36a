import type { OutputControls } from "./playback/output-controls.ts";
import type { Store } from "./state/store.ts";

export interface DeviceList {
  /** Reads the lists, and keeps them current until `stop`. */
  refresh(): Promise<void>;
  stop(): void;
}

export function createDeviceList({ state, set }: Store, output: OutputControls): DeviceList {
  let media: MediaDevices | undefined;
  const listsSpeaker = (): boolean => state.devices.outputs.some(({ deviceId }) => deviceId === state.outputDeviceId);

  async function refresh(): Promise<void> {
    media = globalThis.navigator?.mediaDevices;
    media?.addEventListener("devicechange", refresh);
    const all = (await media?.enumerateDevices()) ?? [];
    // Until the microphone is allowed, browsers list placeholders with no id.
    const ofKind = (wanted: MediaDeviceKind): MediaDeviceInfo[] =>
      all.filter(({ kind, deviceId }) => kind === wanted && deviceId);
    const hadSpeaker = listsSpeaker();
    set({ devices: { inputs: ofKind("audioinput"), outputs: ofKind("audiooutput") } });
    if (hadSpeaker && !listsSpeaker()) await output.setDevice("default");
  }

  return { refresh, stop: () => media?.removeEventListener("devicechange", refresh) };
}
