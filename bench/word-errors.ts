const SPELLINGS = { mr: "mister", mrs: "missus", dr: "doctor", ok: "okay" };

/** Lower case, without punctuation, and with the few abbreviations that the recognizer writes spelled out. */
export function words(text: string): string[] {
  const found = text.toLowerCase().match(/[\p{L}\p{N}]+(?:['’][\p{L}]+)*/gu) ?? [];
  return found.map((word) => (Object.hasOwn(SPELLINGS, word) ? SPELLINGS[word] : word.replace("’", "'")));
}

/** The fewest words to substitute, insert or delete to turn one text into the other. */
export function wordErrors(reference: string, heard: string): number {
  const heardWords = words(heard);
  let row = Array.from({ length: heardWords.length + 1 }, (_, i) => i);
  for (const word of words(reference)) {
    const next = [row[0] + 1];
    for (const [i, other] of heardWords.entries()) {
      next.push(Math.min(row[i] + (word === other ? 0 : 1), row[i + 1] + 1, next[i] + 1));
    }
    row = next;
  }
  return row[heardWords.length];
}
