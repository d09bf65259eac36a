import { useEffect, useState } from "react";
import { readStored, writeStored } from "../../react/storage.ts";

const KEY = "repartee:dictation";

/** `text`, after what this tab held before it was reloaded. `interim` is kept too: a reload ends it unfinished. */
export function useKeptText(text: string, interim: string): [whole: string, forget: () => void] {
  const [earlier, setEarlier] = useState(() => readStored("sessionStorage", KEY) ?? "");
  const whole = `${earlier} ${text}`.trim();
  useEffect(() => writeStored("sessionStorage", KEY, `${whole} ${interim}`.trim()), [whole, interim]);
  return [whole, () => setEarlier("")];
}
