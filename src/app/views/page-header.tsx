import type { ReactNode } from "react";
import type { ConnectionState } from "../../browser/index.ts";
import { type Theme, ThemeButton } from "../../react/components/theme-button.tsx";
import { useVoice } from "../../react/index.ts";

const CONNECTION: Record<ConnectionState, string> = {
  disconnected: "Not connected",
  connecting: "Connecting",
  connected: "Connected",
  reconnecting: "Reconnecting",
  failed: "Not connected",
};

interface PageHeaderProps {
  dictating: boolean;
  theme: Theme;
  setTheme(theme: Theme): void;
}

export function PageHeader({ dictating, theme, setTheme }: PageHeaderProps): ReactNode {
  const { connectionState } = useVoice();
  return (
    <header className="page-header">
      <h1>Repartee</h1>
      <nav aria-label="Views">
        <a href="#conversation" aria-current={dictating ? undefined : "page"}>
          Conversation
        </a>
        <a href="#dictation" aria-current={dictating ? "page" : undefined}>
          Dictation
        </a>
      </nav>
      <p className="connection" data-state={connectionState}>
        <span>{CONNECTION[connectionState]}</span>
      </p>
      <ThemeButton theme={theme} setTheme={setTheme} />
    </header>
  );
}
