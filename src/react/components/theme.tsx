import { type ReactNode, useMemo } from "react";
import { DEFAULT_LABELS, LabelsContext, type VoiceLabels } from "./labels.ts";
import { voiceStyles } from "./styles/index.ts";

export interface VoiceThemeProps {
  /** `auto`, the default, follows the system. */
  theme?: "auto" | "light" | "dark";
  /** Words to replace, such as `{ startCall: "Appeler" }`. Error messages stay in English. */
  labels?: Partial<VoiceLabels>;
  /** False if you load `voiceStyles`, or rules of your own, some other way. */
  styles?: boolean;
  /** For the style element, under a Content-Security-Policy. */
  nonce?: string;
  className?: string;
  children?: ReactNode;
}

/** Gives the components inside it their look and their words. */
export function VoiceTheme(props: VoiceThemeProps): ReactNode {
  const { theme = "auto", labels, styles = true, nonce, className = "", children } = props;
  const merged = useMemo(() => ({ ...DEFAULT_LABELS, ...labels }), [labels]);
  return (
    <div className={`rp-theme ${className}`} data-theme={theme}>
      {/* biome-ignore lint/security/noDangerouslySetInnerHtml: a constant, which React 18 would escape as a child */}
      {styles && <style nonce={nonce} dangerouslySetInnerHTML={{ __html: voiceStyles }} />}
      <LabelsContext.Provider value={merged}>{children}</LabelsContext.Provider>
    </div>
  );
}
