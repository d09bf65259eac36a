import { decodeLegacy } from "./code-pages.ts";

type Wide = { unitBytes: 2 | 4; littleEndian: boolean };

const SNIFFED_BYTES = 4096;

/** Reads bytes as text. `note` is set when the encoding was a guess or some bytes were unreadable. */
export function decodeText(bytes: Uint8Array): { text: string; note?: string } {
  const wide = markedEncoding(bytes) ?? unmarkedEncoding(bytes);
  if (wide) return { text: decodeWide(bytes, wide) };
  const text = new TextDecoder().decode(bytes);
  const damaged = text.match(/\ufffd/g)?.length ?? 0;
  if (damaged === 0) return { text };
  // Other encodings form valid UTF-8 only by chance, so text that mostly does is UTF-8 with a few bad bytes.
  const intact = (text.match(/\P{ASCII}/gu)?.length ?? 0) - damaged;
  if (intact >= 2 * damaged || startsWith(bytes, 0xef, 0xbb, 0xbf)) {
    return { text, note: "Some characters in this file are damaged, and are shown as \ufffd." };
  }
  const legacy = decodeLegacy(bytes);
  return { text: legacy.text, note: `Read as ${legacy.name}. If letters look wrong, save the file as UTF-8.` };
}

function startsWith(bytes: Uint8Array, ...prefix: number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}

function markedEncoding(bytes: Uint8Array): Wide | undefined {
  if (startsWith(bytes, 0xff, 0xfe, 0, 0)) return { unitBytes: 4, littleEndian: true };
  if (startsWith(bytes, 0xff, 0xfe)) return { unitBytes: 2, littleEndian: true };
  if (startsWith(bytes, 0xfe, 0xff)) return { unitBytes: 2, littleEndian: false };
  return startsWith(bytes, 0, 0, 0xfe, 0xff) ? { unitBytes: 4, littleEndian: false } : undefined;
}

/**
 * Without a byte-order mark, UTF-16 and UTF-32 show in control bytes that 8-bit text never has, and the right one is
 * that which reads as one or two scripts. The wrong byte order turns Latin text into scattered Chinese characters.
 */
function unmarkedEncoding(bytes: Uint8Array): Wide | undefined {
  const head = bytes.subarray(0, SNIFFED_BYTES);
  const controlBytes = head.filter((byte) => byte < 9 || (byte > 13 && byte < 26)).length;
  if (controlBytes <= head.length / 100) return undefined;
  // ASCII with a stray NUL also reads as Chinese, so bytes that are nearly all ASCII need stronger evidence.
  const asciiBytes = head.filter((byte) => byte >= 0x20 && byte < 0x7f).length;
  let best: { wide?: Wide; score: number } = { score: asciiBytes > 0.75 * head.length ? 0.7 : 0.15 };
  for (const unitBytes of [4, 2] as const) {
    for (const littleEndian of bytes.length % unitBytes === 0 ? [true, false] : []) {
      const text = decodeWide(head, { unitBytes, littleEndian }).replace(/\ufffd$/, "");
      if (/(?![\t-\r])[\p{Cc}\p{Cn}\p{Co}\ufffd]/u.test(text)) continue;
      const familiar = text.match(/[\t-\u0fff\u3000-\u30ff\uff01-\uff5e]/g)?.length ?? 0;
      const breaks = text.match(/[\n 。，]/g)?.length ?? 0;
      const score = (familiar + 4 * breaks) / text.length;
      if (score > best.score) best = { wide: { unitBytes, littleEndian }, score };
    }
  }
  return best.wide;
}

function decodeWide(bytes: Uint8Array, { unitBytes, littleEndian }: Wide): string {
  if (unitBytes === 2) return new TextDecoder(littleEndian ? "utf-16le" : "utf-16be").decode(bytes);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const chars = Array.from({ length: bytes.length >> 2 }, (_, index) => {
    const code = view.getUint32(4 * index, littleEndian);
    return code > 0x10ffff ? "\ufffd" : String.fromCodePoint(code);
  });
  return chars.join("");
}
