/** The choice of light or dark that the page and the console share. Not part of `repartee/react`. */
import { type ReactNode, useState } from "react";
import { useEventValue } from "../use-event-value.ts";
import { usePreference } from "../use-preference.ts";

export const THEMES = ["light", "dark"] as const;
export type Theme = (typeof THEMES)[number];

/** The system's theme, until one is chosen. */
export function useTheme(): [Theme, (theme: Theme) => void] {
  const [chosen, choose] = usePreference("theme", THEMES);
  const [systemDark] = useState(() => matchMedia("(prefers-color-scheme: dark)"));
  const system = useEventValue<Theme>(systemDark, "change", () => (systemDark.matches ? "dark" : "light"));
  return [chosen ?? system, choose];
}

export function ThemeButton({ theme, setTheme }: { theme: Theme; setTheme(theme: Theme): void }): ReactNode {
  const other = theme === "dark" ? "light" : "dark";
  const label = `Switch to the ${other} theme`;
  return (
    <button
      type="button"
      className="rp-button rp-quiet"
      aria-label={label}
      title={label}
      onClick={() => setTheme(other)}
    >
      <svg className="rp-icon" viewBox="0 0 24 24" aria-hidden="true">
        <circle cx="12" cy="12" r="8" />
        <path d="M12 4a8 8 0 0 1 0 16z" fill="currentColor" />
      </svg>
    </button>
  );
}
