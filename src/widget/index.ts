import { callTokens, VoiceClient } from "../browser/index.ts";
import { mount } from "./mount.tsx";
import { checkOptions, findTarget, type WidgetOptions } from "./widget-options.ts";

export type { WidgetLayout, WidgetOptions } from "./widget-options.ts";

export interface Widget {
  /** For events, browser tools and everything else that `repartee/client` can do. */
  readonly client: VoiceClient;
  /** Shows the panel of the `floating` or `sidebar` layout. */
  open(): void;
  /** Hides that panel and ends the call. */
  close(): void;
  /** Ends the call, closes the connection and removes the widget from the page. */
  destroy(): void;
}

/** True in the script-tag build only: in someone else's bundle the current script is theirs, and may be on a CDN. */
declare const SCRIPT_TAG: boolean | undefined;
const scriptUrl =
  typeof SCRIPT_TAG === "boolean" && SCRIPT_TAG ? (document.currentScript as HTMLScriptElement | null)?.src : "";
const scriptHost = scriptUrl?.startsWith("http") ? new URL(scriptUrl).origin : undefined;

/** Puts a voice agent on the page. Nothing is sent to the Worker until the visitor calls or types. */
export function init(options: WidgetOptions = {}): Widget {
  checkOptions(options);
  const target = findTarget(options);
  const { host = scriptHost, agent = "assistant", name, headers, remember, mode, settings, data, detector } = options;
  const token = options.token ?? callTokens({ headers, remember });
  const client = new VoiceClient({ host, agent, name, token, mode, settings, data, detector });
  const { element, setOpen, unmount } = mount(client, options);

  const attach = (): void => findTarget(options)?.append(element);
  if (target) target.append(element);
  else document.addEventListener("DOMContentLoaded", attach);

  return {
    client,
    open: () => setOpen(true),
    close: () => setOpen(false),
    destroy(): void {
      document.removeEventListener("DOMContentLoaded", attach);
      unmount();
      client.disconnect();
    },
  };
}
