/** People look a number up between groups, so this is longer than a pause in speech. */
const LAST_KEY_MS = 4000;
/** At a read-back, by itself. */
const ANSWERS: Record<string, string> = { "1": "yes", "2": "no" };

/** Gathers a telephone's keys into one answer. It ends at its length, at `#`, or when no more come; `*` starts again. */
export class Keypad {
  readonly #entries = new Map<string, { keys: string; timer: ReturnType<typeof setTimeout> }>();

  press(
    scope: string,
    key: string,
    { length, confirming }: { length: number | undefined; confirming: boolean },
    submit: (text: string) => void,
  ): void {
    const entry = this.#entries.get(scope);
    const keys = key === "*" ? "" : (entry?.keys ?? "") + key.replace(/\D/, "");
    const answer = confirming ? ANSWERS[keys] : undefined;
    const finish = (): void => {
      this.#entries.delete(scope);
      if (keys) submit(answer ?? keys);
    };
    if (entry) clearTimeout(entry.timer);
    if (key === "#" || keys.length === length) finish();
    else this.#entries.set(scope, { keys, timer: setTimeout(finish, answer ? LAST_KEY_MS / 3 : LAST_KEY_MS) });
  }
}
