import { useRef, useState } from "react";
import { useVoiceClient, useVoiceEvent } from "../../../react/index.ts";
import { MAX_DOCUMENT_BYTES, readDocument } from "../../documents/read.ts";

interface SharedDocument {
  /** What the agent says it has. */
  loaded: { name: string; chars: number } | null;
  /** Why the last file was refused, or what to know about how it was read. */
  notice: { text: string; refused: boolean } | null;
  /** Resolves to false if it could not be read. */
  share(source: File | string): Promise<boolean>;
  remove(): void;
}

async function read(source: File | string): Promise<ReturnType<typeof readDocument>> {
  if (typeof source === "string") return readDocument(source);
  // Checked first, so that a dropped film is never loaded into memory.
  if (source.size > MAX_DOCUMENT_BYTES) {
    const limit = `${MAX_DOCUMENT_BYTES / 1e6} MB`;
    throw new Error(`The file is too large: the limit is ${limit}. Choose a shorter one, or paste a part of it.`);
  }
  const bytes = await source.arrayBuffer().catch(() => {
    throw new Error("The browser could not open it. Choose a file, not a folder.");
  });
  return readDocument(new Uint8Array(bytes));
}

/** The document that the agent answers from. */
export function useDocument(): SharedDocument {
  const client = useVoiceClient();
  const [loaded, setLoaded] = useState<SharedDocument["loaded"]>(null);
  const [notice, setNotice] = useState<SharedDocument["notice"]>(null);
  const unconfirmed = useRef<{ name: string; text: string }>(null);

  // `sendJSON` drops what it cannot send, so a document is offered on each socket until the agent says it has it.
  function flush(): void {
    if (unconfirmed.current) client.sendJSON({ type: "document", ...unconfirmed.current });
  }

  function send(name: string, text: string): void {
    unconfirmed.current = { name, text };
    if (!client.connected) client.connect();
    flush();
  }

  useVoiceEvent("connectionchange", flush);
  useVoiceEvent("custommessage", (message) => {
    const { type, name, chars } = (message ?? {}) as { type?: string; name: string | null; chars: number };
    if (type !== "document") return;
    if (chars === unconfirmed.current?.text.length) unconfirmed.current = null;
    setLoaded(name === null ? null : { name, chars });
    if (name === null) setNotice((last) => (last?.refused ? last : null));
  });

  return {
    loaded,
    notice,
    async share(source): Promise<boolean> {
      const name = typeof source === "string" ? "Pasted text" : source.name;
      try {
        const { text, note } = await read(source);
        setNotice(note ? { text: note, refused: false } : null);
        send(name, text);
        return true;
      } catch (error) {
        setNotice({ text: `${name}: ${(error as Error).message}`, refused: true });
        return false;
      }
    },
    remove(): void {
      setNotice(null);
      send("", "");
    },
  };
}
