/** Small JSON records of one kind, by key. */
export class StateTable<Value> {
  readonly #sql: () => SqlStorage;
  readonly #kind: string;

  constructor(sql: () => SqlStorage, kind: string) {
    this.#sql = sql;
    this.#kind = kind;
  }

  get(key: string): Value | undefined {
    const query = "SELECT value FROM repartee_state WHERE kind = ? AND key = ?";
    const [row] = this.#sql().exec<{ value: string }>(query, this.#kind, key).toArray();
    return row && JSON.parse(row.value);
  }

  keys(): string[] {
    const rows = this.#sql().exec<{ key: string }>("SELECT key FROM repartee_state WHERE kind = ?", this.#kind);
    return rows.toArray().map((row) => row.key);
  }

  values(): Value[] {
    return this.entries().map(([, value]) => value);
  }

  /** In the order of their keys. */
  entries(keyPrefix = ""): [key: string, value: Value][] {
    const query =
      "SELECT key, value FROM repartee_state WHERE kind = ?1 AND substr(key, 1, length(?2)) = ?2 ORDER BY key";
    const rows = this.#sql().exec<{ key: string; value: string }>(query, this.#kind, keyPrefix);
    return rows.toArray().map(({ key, value }) => [key, JSON.parse(value)]);
  }

  /** Writes nothing if the value is unchanged, since a write delays every socket send after it. */
  set(key: string, value: Value): void {
    this.#sql().exec(
      `INSERT INTO repartee_state VALUES (?, ?, ?)
       ON CONFLICT DO UPDATE SET value = excluded.value WHERE value != excluded.value`,
      this.#kind,
      key,
      JSON.stringify(value),
    );
  }

  /** Changes some fields of a record, or makes it. */
  update(key: string, fields: Partial<Value>): void {
    this.set(key, { ...this.get(key), ...fields } as Value);
  }

  delete(key: string): void {
    this.#sql().exec("DELETE FROM repartee_state WHERE kind = ? AND key = ?", this.#kind, key);
  }
}
