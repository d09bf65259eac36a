import type { ListeningMode, TokenFactory, VoiceClientOptions, VoiceSettings } from "../browser/index.ts";
import { LISTENING_MODES } from "../browser/state/voice-state.ts";
import { DEFAULT_LABELS, type VoiceLabels } from "../react/components/labels.ts";

const CHOICES = {
  layout: ["floating", "sidebar", "inline", "button", "embedded", "orb"],
  position: ["right", "left"],
  theme: ["auto", "light", "dark"],
  mode: LISTENING_MODES,
} as const;

export type WidgetLayout = (typeof CHOICES.layout)[number];

export interface WidgetOptions {
  /** The Worker's address. By default, where the script tag came from; for a module, the page's own. */
  host?: string;
  /** By default `assistant`. */
  agent?: string;
  /** By default `floating`. */
  layout?: WidgetLayout;
  /** An element or a selector. `inline`, `button` and `embedded` need one; an `orb` without one floats. */
  target?: string | Element;
  /** The side of the window, for layouts that float. By default `right`. */
  position?: (typeof CHOICES.position)[number];
  /** By default `auto`, which follows the system. */
  theme?: (typeof CHOICES.theme)[number];
  /** Words to replace, such as `{ title: "Ask us" }`. */
  labels?: Partial<VoiceLabels>;
  /** By default `hands-free`. */
  mode?: ListeningMode;
  /** The language, voice and key terms, from those that the agent offers. */
  settings?: VoiceSettings;
  /** What this page says of itself, for the agent's `clientData` schema. */
  data?: object;
  /** Sent with each request for a token, for the Worker's own authorization hook. Unused with `token`. */
  headers?: HeadersInit | (() => HeadersInit | Promise<HeadersInit>);
  /** Keeps the conversation across page loads in this tab. By default false. */
  remember?: boolean;
  /** For conversations that your own server creates. A token given as a string needs the conversation's `name`. */
  token?: string | TokenFactory;
  /** The conversation that a string `token` opens. */
  name?: string;
  /** A speech detector, from `repartee/detector`. */
  detector?: VoiceClientOptions["detector"];
}

/** What `typeof` may say of each option that is not one of `CHOICES`. */
const TYPES: Record<Exclude<keyof WidgetOptions, keyof typeof CHOICES>, string[]> = {
  host: ["string"],
  agent: ["string"],
  target: ["string", "object"],
  labels: ["object"],
  settings: ["object"],
  data: ["object"],
  headers: ["object", "function"],
  remember: ["boolean"],
  token: ["string", "function"],
  name: ["string"],
  detector: ["object", "function"],
};

const IN_PAGE: WidgetLayout[] = ["inline", "button", "embedded"];

function fail(problem: string): never {
  throw new TypeError(`Repartee.init: ${problem}.`);
}

function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

/** A script tag has no compiler to catch a slip, so each one is named here. */
export function checkOptions(options: WidgetOptions): void {
  if (typeof options !== "object" || options === null) {
    fail(`the options must be an object such as { layout: "floating" }, not ${describe(options)}`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (Object.hasOwn(CHOICES, name)) {
      const choices: readonly string[] = CHOICES[name as keyof typeof CHOICES];
      if (!choices.includes(value)) fail(`${name} must be one of ${choices.join(", ")}, not ${describe(value)}`);
    } else if (Object.hasOwn(TYPES, name)) {
      const types = TYPES[name as keyof typeof TYPES];
      if (name === "target" && value === null)
        fail("target is null. Call init after the element exists, or pass a selector");
      if (value === null || value === "" || !types.includes(typeof value)) {
        fail(`${name} must be of type ${types.join(" or ")} and not empty, but it is ${describe(value)}`);
      }
    } else {
      fail(`there is no option "${name}". The options are ${Object.keys({ ...CHOICES, ...TYPES }).join(", ")}`);
    }
  }
  const { layout, target, labels = {}, host } = options;
  for (const [name, value] of Object.entries(labels)) {
    if (!Object.hasOwn(DEFAULT_LABELS, name)) {
      fail(`there is no label "${name}". The labels are ${Object.keys(DEFAULT_LABELS).join(", ")}`);
    }
    if (typeof value !== "string") fail(`labels.${name} must be a string, not ${describe(value)}`);
  }
  if (host && !/^((https?|wss?):\/\/)?[^\s/?#]+\/?$/i.test(host)) {
    fail(`host must be an address such as "https://voice.example.com", with no path, not ${describe(host)}`);
  }
  if (layout && IN_PAGE.includes(layout) && !target) {
    fail(`the ${layout} layout needs a target, such as target: "#voice"`);
  }
}

/** The element that the widget goes into. Null while the part of the page that holds it has yet to be parsed. */
export function findTarget({ target = "body" }: WidgetOptions): Element | null {
  if (typeof target !== "string") {
    return target.nodeType === Node.ELEMENT_NODE ? target : fail("target must be one element or a selector");
  }
  let found: Element | null;
  try {
    found = document.querySelector(target);
  } catch {
    fail(`target ${describe(target)} is not a valid selector`);
  }
  return found ?? (document.readyState === "loading" ? null : fail(`no element matches target ${describe(target)}`));
}
