import type { ReactNode } from "react";
import { VoiceTheme } from "../react/components/theme.tsx";
import { ThemeButton, useTheme } from "../react/components/theme-button.tsx";
import { setAccess, useAccess } from "./access-key.ts";
import { Link, useAddress } from "./address.tsx";
import { CallView } from "./call/call-view.tsx";
import { CallList } from "./log/call-list.tsx";
import { Trends } from "./log/trends.tsx";
import { Heading, Problem } from "./parts.tsx";
import { callStyles } from "./styles/call.ts";
import { frameStyles } from "./styles/frame.ts";
import { logStyles } from "./styles/log.ts";

export function Console(): ReactNode {
  const { key, refusal } = useAccess();
  const { call, view, pages: _, ...filters } = useAddress();
  const [theme, setTheme] = useTheme();
  const isTrends = !call && view === "trends";

  return (
    <VoiceTheme theme={theme} className="console">
      <style>{frameStyles + logStyles + callStyles}</style>
      <header className="masthead">
        <p>Console</p>
        {key && (
          <>
            <nav aria-label="Views">
              <Link to={filters} aria-current={isTrends ? undefined : "page"}>
                Calls
              </Link>
              <Link to={{ ...filters, view: "trends" }} aria-current={isTrends ? "page" : undefined}>
                Trends
              </Link>
            </nav>
            <button type="button" className="rp-button rp-quiet" onClick={() => setAccess({})}>
              Lock
            </button>
          </>
        )}
        <ThemeButton theme={theme} setTheme={setTheme} />
      </header>
      {key ? (
        <main key={key}>
          {/* The list keeps its rows behind a call, so that Back returns to the same place in it. */}
          {isTrends ? <Trends /> : <CallList hidden={Boolean(call)} />}
          {call && <CallView key={call} call={call} />}
        </main>
      ) : (
        <KeyPrompt refusal={refusal} />
      )}
    </VoiceTheme>
  );
}

function KeyPrompt({ refusal }: { refusal: string | undefined }): ReactNode {
  return (
    <main className="locked">
      <Heading>For the owner</Heading>
      <p className="hint">
        Enter this deployment’s <code>ACCESS_KEY</code>. It is kept for this tab only.
      </p>
      <Problem message={refusal} />
      <form action={(form) => setAccess({ key: String(form.get("key")).trim() })}>
        <label className="field">
          Access key
          {/* biome-ignore lint/a11y/noAutofocus: nothing else on the page works until this is filled in */}
          <input name="key" type="password" autoComplete="current-password" required autoFocus />
        </label>
        <button type="submit" className="rp-button rp-primary">
          Unlock
        </button>
      </form>
    </main>
  );
}
