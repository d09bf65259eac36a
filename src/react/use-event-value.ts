import { useCallback, useSyncExternalStore } from "react";

/** What `read` gives, which changes only with an event of this type. */
export function useEventValue<Value>(target: EventTarget, type: string, read: () => Value): Value {
  const subscribe = useCallback(
    (onChange: () => void) => {
      target.addEventListener(type, onChange);
      return () => target.removeEventListener(type, onChange);
    },
    [target, type],
  );
  return useSyncExternalStore(subscribe, read);
}
