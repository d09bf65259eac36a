import { type ReactNode, type RefObject, useState } from "react";
import type { CallReport } from "../../protocol/report.ts";
import { Icon, IconButton } from "../../react/components/icon.tsx";
import { clock } from "../format.ts";
import { Problem } from "../parts.tsx";

const LANES = { user: 1, assistant: 11 };

interface PlayerProps {
  url: string;
  report: CallReport;
  audio: RefObject<HTMLAudioElement | null>;
  positionMs: number;
  setPositionMs(ms: number): void;
  /** Gets a new `url`, whose token lasts an hour. */
  reload(): void;
}

/** The recording, over a strip that shows who spoke when. */
export function Player({ url, report, audio, positionMs, setPositionMs, reload }: PlayerProps): ReactNode {
  const [state, setState] = useState<"paused" | "playing" | "failed">("paused");
  const lengthMs = Math.max(1, report.durationMs);
  if (state === "failed") return <Problem message="The recording could not be loaded." retry={reload} />;

  function seek(ms: number): void {
    if (audio.current) audio.current.currentTime = ms / 1000;
    setPositionMs(ms);
  }

  return (
    <div className="player">
      {/* biome-ignore lint/a11y/useMediaCaption: the transcript follows it */}
      <audio
        ref={audio}
        src={url}
        preload="metadata"
        onLoadedMetadata={() => positionMs > 0 && seek(positionMs)}
        onPlay={() => setState("playing")}
        onPause={() => setState((last) => (last === "failed" ? last : "paused"))}
        onError={() => setState("failed")}
        onTimeUpdate={({ currentTarget }) => setPositionMs(currentTarget.currentTime * 1000)}
      />
      <IconButton
        icon={state === "playing" ? "pause" : "play"}
        className="rp-primary"
        label={state === "playing" ? "Pause" : "Play"}
        onClick={() => (state === "playing" ? audio.current?.pause() : audio.current?.play().catch(() => {}))}
      />
      <div className="strip">
        <svg viewBox={`0 0 ${lengthMs} 20`} preserveAspectRatio="none" aria-hidden="true">
          {report.messages.map(
            ({ id, role, call }) =>
              call && (
                <rect
                  key={id}
                  data-role={role}
                  x={call.startMs}
                  y={LANES[role]}
                  width={Math.max(0, call.endMs - call.startMs)}
                  height={8}
                />
              ),
          )}
        </svg>
        <input
          type="range"
          aria-label="Position"
          aria-valuetext={clock(positionMs)}
          max={lengthMs}
          // Without steps, an arrow key moves by a hundredth of the call.
          step="any"
          value={positionMs}
          onChange={({ currentTarget }) => seek(currentTarget.valueAsNumber)}
        />
      </div>
      <span className="hint">
        {clock(positionMs)} / {clock(lengthMs)}
      </span>
      <a
        className="rp-button rp-quiet rp-round"
        href={url}
        download={`${report.id}.wav`}
        aria-label="Download the recording"
      >
        <Icon name="download" />
      </a>
    </div>
  );
}
