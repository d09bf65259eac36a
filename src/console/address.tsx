/** What the console shows is all in its address, so that Back, reload and a copied link work. */
import type { ComponentProps, MouseEvent, ReactNode } from "react";
import { useEventValue } from "../react/use-event-value.ts";
import { queryOf } from "./api.ts";

export const FILTERS = ["search", "period", "from", "to", "agent", "callerId", "endedReason", "name"] as const;

/** `call` is `agent/name/id`. `pages` has the cursor of each page after the first, up to this one. */
export type Address = Partial<Record<(typeof FILTERS)[number] | "view" | "call" | "pages", string>>;

export function useAddress(): Address {
  return Object.fromEntries(new URLSearchParams(useEventValue(window, "popstate", () => location.search)));
}

export function navigate(to: Address, { replace = false } = {}): void {
  const query = queryOf(to);
  history[replace || query === location.search ? "replaceState" : "pushState"](null, "", location.pathname + query);
  dispatchEvent(new PopStateEvent("popstate"));
}

export function Link({ to, ...anchor }: { to: Address } & ComponentProps<"a">): ReactNode {
  function follow(event: MouseEvent): void {
    if (event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
    scrollTo(0, 0);
  }
  return <a {...anchor} href={location.pathname + queryOf(to)} onClick={follow} />;
}
