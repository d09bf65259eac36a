/** The access key, which is kept for this tab only. */
import { readStored, writeStored } from "../react/storage.ts";
import { useEventValue } from "../react/use-event-value.ts";

interface Access {
  key?: string;
  /** Why the last key was refused. */
  refusal?: string;
}

const STORED_AS = "repartee:console-key";
const changes = new EventTarget();
let access: Access | undefined;

export function currentAccess(): Access {
  access ??= { key: readStored("sessionStorage", STORED_AS) };
  return access;
}

export function setAccess(next: Access): void {
  // An HTTP header can carry nothing else.
  const isSendable = /^[ -~]*$/.test(next.key ?? "");
  access = isSendable ? next : { refusal: "An access key has only ASCII letters, digits and punctuation." };
  writeStored("sessionStorage", STORED_AS, access.key || undefined);
  changes.dispatchEvent(new Event("change"));
}

/** Takes `#key=…`, and removes it so that it is not copied or bookmarked with the address. */
export function takeKeyFromAddress(): void {
  const key = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("key");
  if (key === null) return;
  history.replaceState(null, "", location.pathname + location.search);
  setAccess({ key });
}

export function useAccess(): Access {
  return useEventValue(changes, "change", currentAccess);
}
