import { type ChangeEvent, type ReactNode, useRef, useState } from "react";
import { useDocument } from "./use-document.ts";
import { useFileDrop } from "./use-file-drop.ts";

export function DocumentPanel(): ReactNode {
  const { loaded, notice, share, remove } = useDocument();
  const [pasted, setPasted] = useState("");
  const panel = useRef<HTMLElement>(null);
  const picker = useRef<HTMLInputElement>(null);
  const chooseButton = useRef<HTMLButtonElement>(null);

  const dragging = useFileDrop(async (file) => {
    if (location.hash === "#dictation") location.hash = "conversation";
    await share(file);
    panel.current?.scrollIntoView({ block: "nearest" });
  });

  function onPick({ currentTarget: input }: ChangeEvent<HTMLInputElement>): void {
    const file = input.files?.[0];
    // Emptied, so that choosing the same file again is a change.
    input.value = "";
    if (file) share(file);
  }

  function onRemove(): void {
    chooseButton.current?.focus();
    remove();
  }

  return (
    <section ref={panel} className="panel" aria-labelledby="document-title">
      <h2 id="document-title">Talk about this</h2>
      <div aria-live="polite">
        {loaded ? (
          <div className="document">
            <p>
              <bdi>{loaded.name}</bdi>
              <span className="hint">{loaded.chars.toLocaleString()} characters</span>
            </p>
            <button type="button" className="rp-button rp-quiet" onClick={onRemove}>
              Remove
            </button>
          </div>
        ) : (
          <p className="hint">Paste or drop text, Markdown, SRT or WebVTT, and the agent answers from it.</p>
        )}
        {notice && <p className={notice.refused ? "refusal" : "hint"}>{notice.text}</p>}
      </div>
      <textarea
        rows={2}
        dir="auto"
        aria-label="Text to talk about"
        placeholder="Paste text here"
        value={pasted}
        onChange={(event) => setPasted(event.currentTarget.value)}
      />
      <div className="row">
        <button ref={chooseButton} type="button" className="rp-button" onClick={() => picker.current?.click()}>
          Choose a file
        </button>
        <button
          type="button"
          className="rp-button"
          aria-disabled={!pasted.trim()}
          onClick={async () => pasted.trim() && (await share(pasted)) && setPasted("")}
        >
          Use this text
        </button>
      </div>
      <input ref={picker} type="file" accept=".txt,.md,.markdown,.srt,.vtt,text/*" hidden onChange={onPick} />
      {dragging && <p className="drop-overlay">Drop it to talk about it</p>}
    </section>
  );
}
