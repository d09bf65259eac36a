/** A call's key terms add to the provider's own. */
export function allKeyterms(...settings: { keyterms?: string[] }[]): string[] {
  return [...new Set(settings.flatMap(({ keyterms }) => keyterms ?? []))];
}

/** An angle bracket or a line break in one of OpenAI's `keywords` fails the whole request. */
export function openAIKeywords(terms: readonly string[] = []): string[] {
  return terms.map((term) => term.replace(/[<>\s]+/g, " ").trim()).filter(Boolean);
}

interface KeytermLimits {
  count: number;
  charsEach?: number;
  charsInAll?: number;
}

/** The terms that a service takes, in order. A key term is a hint, and not worth a refused call. */
export function keytermsWithin(service: string, terms: readonly string[], limits: KeytermLimits): string[] {
  const { count, charsEach = Number.POSITIVE_INFINITY, charsInAll = Number.POSITIVE_INFINITY } = limits;
  const kept: string[] = [];
  let chars = 0;
  for (const term of terms) {
    const { length } = [...term];
    if (kept.length === count || length > charsEach || chars + length > charsInAll) continue;
    kept.push(term);
    chars += length;
  }
  const left = terms.length - kept.length;
  if (left > 0) console.warn(`${left} of ${terms.length} key terms are beyond ${service}'s limits, and were left out.`);
  return kept;
}
