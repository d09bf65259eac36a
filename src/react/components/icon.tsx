import type { ComponentProps, ReactNode } from "react";

const MICROPHONE = "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5.5 11a6.5 6.5 0 0 0 13 0M12 17.5V21";
const SPEAKER = "M4 9.5h3.5L12 5.5v13l-4.5-4H4z";

const PATHS = {
  microphone: MICROPHONE,
  microphoneOff: `${MICROPHONE}M4 3l16 18`,
  speaker: `${SPEAKER}M15.5 9.5a3.5 3.5 0 0 1 0 5M18 6.5a7.5 7.5 0 0 1 0 11`,
  speakerOff: `${SPEAKER}M16 9.5l5 5m0-5l-5 5`,
  voice: "M4 10.5v3M8 7v10M12 4v16M16 8v8M20 10.5v3",
  play: "M8 5.5v13l10.5-6.5z",
  pause: "M8.5 6v12M15.5 6v12",
  download: "M12 4v11M7 10l5 5 5-5M5 20h14",
  stop: "M7 7h10v10H7z",
  send: "M12 19V5M6 11l6-6 6 6",
  close: "M6 6l12 12M18 6L6 18",
  chevron: "M7 10l5 5 5-5",
};

/** Decoration only: the control around it carries the name. */
export function Icon({ name }: { name: keyof typeof PATHS }): ReactNode {
  return (
    <svg className="rp-icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} fill={name === "stop" ? "currentColor" : undefined} />
    </svg>
  );
}

type IconButtonProps = ComponentProps<"button"> & { icon: keyof typeof PATHS; label: string };

/** A round button whose label is for screen readers. */
export function IconButton({ icon, label, className = "", ...button }: IconButtonProps): ReactNode {
  return (
    <button type="button" className={`rp-button rp-round ${className}`} aria-label={label} {...button}>
      <Icon name={icon} />
    </button>
  );
}
