import { useState } from "react";
import { readStored, writeStored } from "./storage.ts";

/** A choice that outlasts the visit. Undefined until one is made, and whenever the stored one is not on offer. */
export function usePreference<Value extends string>(
  name: string,
  offered: readonly Value[] = [],
): [Value | undefined, (value: Value) => void] {
  const key = `repartee:${name}`;
  const [stored, setStored] = useState(() => readStored("localStorage", key));
  function choose(value: Value): void {
    setStored(value);
    writeStored("localStorage", key, value);
  }
  return [offered.find((value) => value === stored), choose];
}
