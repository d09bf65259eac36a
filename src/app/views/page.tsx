import { type ReactNode, useEffect, useLayoutEffect } from "react";
import { THEMES, type Theme, useTheme } from "../../react/components/theme-button.tsx";
import { useClientTool, useVoiceClient, useVoiceEvent, VoiceTheme } from "../../react/index.ts";
import { useEventValue } from "../../react/use-event-value.ts";
import { CallView } from "./call-view.tsx";
import { DictationView } from "./dictation-view.tsx";
import { PageHeader } from "./page-header.tsx";
import "./styles/page.css";
import "./styles/call.css";
import "./styles/transcript.css";
import "./styles/panels.css";
import "./styles/latency.css";
import "./styles/dictation.css";
import "./styles/short-screens.css";

export function Page(): ReactNode {
  const client = useVoiceClient();
  const [theme, setTheme] = useTheme();
  const dictating = useEventValue(window, "hashchange", () => location.hash === "#dictation");

  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);

  useClientTool("set_theme", (input: { theme: Theme }) => {
    if (!THEMES.includes(input.theme)) throw new Error('The theme must be "light" or "dark".');
    setTheme(input.theme);
    return { theme: input.theme };
  });

  // The Worker runs in UTC, and "what time is it" means here.
  useVoiceEvent("connectionchange", (connected) => {
    if (connected) client.sendJSON({ type: "time_zone", zone: Intl.DateTimeFormat().resolvedOptions().timeZone });
  });

  useEffect(() => {
    // Connecting again picks up an access key that was entered in the other view.
    if (!dictating) client.connect();
    else if (client.inCall) client.endCall();
  }, [client, dictating]);

  // Both views stay mounted, so that a look at one loses nothing typed or dictated in the other.
  return (
    <VoiceTheme theme={theme} className="page">
      <PageHeader dictating={dictating} theme={theme} setTheme={setTheme} />
      <main>
        <CallView hidden={dictating} />
        <DictationView hidden={!dictating} theme={theme} />
      </main>
    </VoiceTheme>
  );
}
