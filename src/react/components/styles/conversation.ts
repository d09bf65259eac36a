/** The transcript, with names in the margin, and the captions. */
export const conversationStyles = `
.rp-conversation { position: relative; container-type: inline-size; min-height: 0; overflow-y: auto; outline-offset: -2px; scrollbar-width: thin }
.rp-messages { display: grid; gap: 1.1em; margin: 0; padding: 0; list-style: none }
.rp-empty { margin: 2em 0; color: var(--rp-muted); text-align: center }
.rp-message { display: grid; grid-template-columns: 4.6em minmax(0, 1fr); align-items: baseline; gap: 0 1em }
.rp-name { color: var(--rp-accent); font-size: .73em; font-weight: 650; letter-spacing: .1em; text-align: end; text-transform: uppercase; overflow-wrap: anywhere }
.rp-message[data-role=user] .rp-name { color: var(--rp-caller) }
.rp-text { margin: 0; font: 1.27em / 1.42 var(--rp-speech-font); white-space: pre-wrap; overflow-wrap: anywhere }
.rp-message[data-role=user] .rp-text, .rp-captions [data-role=user] { font-style: italic }
.rp-ahead, .rp-cut { color: var(--rp-muted) }
.rp-cut { text-decoration: line-through 1px var(--rp-caller) }
.rp-tag, .rp-replay { margin-inline-start: .5em; font: 550 .62em / 1.5 var(--rp-font); vertical-align: .15em; white-space: nowrap }
.rp-tag { padding: .15em .6em; border: 1px solid; border-radius: 1em; color: var(--rp-caller) }
.rp-replay { min-height: 24px; gap: .2em; vertical-align: middle }
.rp-waiting::before { content: "\\2026"; color: var(--rp-muted); animation: rp-pulse 1.2s infinite }
.rp-tool { margin-bottom: .3em; color: var(--rp-muted); font-size: .85em }
.rp-tool summary { width: fit-content; min-height: 24px; border-radius: 4px; line-height: 24px; cursor: pointer; overflow-wrap: anywhere }
.rp-tool :is(code, dd) { font: .95em / 1.5 ui-monospace, Menlo, Consolas, "Liberation Mono", monospace }
.rp-tool dl { margin: 2px 0 8px 4px; padding-inline-start: 12px; border-inline-start: 1px solid var(--rp-border) }
.rp-tool dd { margin: 0 0 4px; color: var(--rp-text); overflow-wrap: anywhere }
.rp-tool[data-state=failed] { color: var(--rp-danger) }
.rp-captions {
  display: flex; flex-direction: column; justify-content: flex-end;
  max-height: calc(var(--repartee-caption-lines, 3) * 1.35em); overflow: hidden;
  font: 1.27em / 1.35 var(--rp-speech-font); overflow-wrap: anywhere;
}
.rp-captions p { margin: 0 }
.rp-captions [data-role=user] { color: var(--rp-caller) }
@container (max-width: 440px) {
  .rp-message { grid-template-columns: minmax(0, 1fr) }
  .rp-name { text-align: start }
  .rp-text { font-size: 1.17em }
  .rp-tag, .rp-replay { font-size: .68em }
}
`;
