import type { ReactNode } from "react";
import { useVoice } from "../../voice-provider.ts";
import { Icon, IconButton } from "../icon.tsx";
import { useLabels } from "../labels.ts";

/** Mute, and a choice of device once the browser has allowed the microphone. */
export function MicrophoneControl({ className = "" }: { className?: string }): ReactNode {
  const { isMuted, toggleMute, devices, inputDeviceId, setInputDevice } = useVoice();
  const labels = useLabels();
  return (
    <div className={`rp-device ${className}`}>
      <Mute device="microphone" muted={isMuted} toggle={toggleMute} />
      <Picker label={labels.microphone} devices={devices.inputs} chosenId={inputDeviceId} choose={setInputDevice} />
    </div>
  );
}

export interface SpeakerControlProps {
  /** Adds a volume slider. */
  showVolume?: boolean;
  className?: string;
}

/** Mute, and a choice of device in browsers that have one. */
export function SpeakerControl({ showVolume = false, className = "" }: SpeakerControlProps): ReactNode {
  const { isSpeakerMuted, toggleSpeakerMute, volume, setVolume, devices, outputDeviceId, setOutputDevice } = useVoice();
  const labels = useLabels();
  return (
    <div className={`rp-device ${className}`}>
      <Mute device="speaker" muted={isSpeakerMuted} toggle={toggleSpeakerMute} />
      {showVolume && (
        <input
          type="range"
          className="rp-volume"
          aria-label={labels.volume}
          max={100}
          step={5}
          value={Math.round(volume * 100)}
          onChange={(event) => setVolume(event.currentTarget.valueAsNumber / 100)}
        />
      )}
      <Picker label={labels.speaker} devices={devices.outputs} chosenId={outputDeviceId} choose={setOutputDevice} />
    </div>
  );
}

interface MuteProps {
  device: "microphone" | "speaker";
  muted: boolean;
  toggle(): void;
}

function Mute({ device, muted, toggle }: MuteProps): ReactNode {
  const label = useLabels()[device === "speaker" ? "muteSpeaker" : "muteMicrophone"];
  const icon = muted ? (`${device}Off` as const) : device;
  return <IconButton icon={icon} label={label} title={label} aria-pressed={muted} onClick={() => toggle()} />;
}

interface PickerProps {
  label: string;
  devices: MediaDeviceInfo[];
  chosenId: string;
  choose(id: string): unknown;
}

/** The browser's own menu, unseen over a chevron, so that keyboards, screen readers and phones all know it. */
function Picker({ label, devices, chosenId, choose }: PickerProps): ReactNode {
  const labels = useLabels();
  // Before permission a browser lists devices with no id. Only Chromium lists the default as a device.
  const listed = devices.filter(({ deviceId }) => deviceId && deviceId !== "default");
  // Firefox gives devices of one name one id, so only one of them can be chosen.
  const named = [...new Map(listed.map((device) => [device.deviceId, device])).values()];
  if (named.length === 0) return null;
  return (
    <span className="rp-picker">
      <Icon name="chevron" />
      <select aria-label={label} title={label} value={chosenId} onChange={(event) => choose(event.currentTarget.value)}>
        <option value="default">{labels.defaultDevice}</option>
        {named.map((device, index) => (
          <option key={device.deviceId} value={device.deviceId}>
            {device.label || `${label} ${index + 1}`}
          </option>
        ))}
      </select>
    </span>
  );
}
