/** Reads TwiML, and throws on any that Twilio would refuse. */
export interface Verb {
  name: string;
  attributes: Record<string, string>;
  text: string;
  children: Verb[];
}

/** The elements that the stand-in knows: their attributes, and what they may hold. */
const ELEMENTS: Record<string, { attributes?: string[]; children?: string[] }> = {
  Response: { children: ["Connect", "Dial", "Hangup", "Pause", "Play", "Redirect", "Reject", "Say"] },
  Connect: { children: ["Stream"] },
  Stream: { attributes: ["url"], children: ["Parameter"] },
  Parameter: { attributes: ["name", "value"] },
  Dial: { attributes: ["action", "callerId", "method", "timeout"], children: ["Number"] },
  Number: { attributes: ["method", "url"] },
  Hangup: {},
  Pause: { attributes: ["length"] },
  Play: { attributes: ["digits"] },
  Redirect: { attributes: ["method"] },
  Reject: {},
  Say: {},
};

function unescapeXml(text: string) {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: XML forbids them.
  if (/[<\x00-\x08\x0b\x0c\x0e-\x1f]|&(?!(?:amp|lt|gt|quot|apos|#\d+);)/.test(text))
    throw new Error(`Not XML: ${text}`);
  const named: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
  return text.replace(/&#?(\w+);/g, (_, name) => named[name] ?? String.fromCharCode(Number(name)));
}

function check({ name, attributes, text }: Verb) {
  const { url = "", digits = "1", timeout = "30" } = attributes;
  const stray = Object.keys(attributes).find((each) => !ELEMENTS[name].attributes?.includes(each));
  if (stray) throw new Error(`<${name}> has no attribute ${stray}`);
  if (name === "Stream" && !/^wss:\/\/[^?#]+$/.test(url)) throw new Error(`A stream needs wss: and no query: ${url}`);
  if (name === "Parameter" && (attributes.name + attributes.value).length >= 500)
    throw new Error("A parameter is too long");
  if (name === "Say" && text.length > 4096) throw new Error("<Say> is too long");
  if (!/^[\d*#A-DwW]+$/.test(digits)) throw new Error(`Not digits: ${digits}`);
  if (!/^\d+$/.test(timeout) || timeout < 5 || timeout > 600) throw new Error(`Not a timeout: ${timeout}`);
}

export function parseTwiml(xml: string): Verb[] {
  const root: Verb = { name: "", attributes: {}, text: "", children: [] };
  const open = [root];
  const body = xml.replace(/^<\?xml [^>]*\?>/, "");
  const token = /<(\w+)((?:\s+\w+="[^"]*")*)\s*(\/?)>|<\/(\w+)>|([^<]+)|</g;
  for (const [, name, given, empty, closing, text] of body.matchAll(token)) {
    const parent = open.at(-1) as Verb;
    const allowed = parent === root ? ["Response"] : ELEMENTS[parent.name].children;
    if (text) parent.text += unescapeXml(text);
    else if (closing === parent.name) check(open.pop() as Verb);
    else if (allowed?.includes(name)) {
      const pairs = [...given.matchAll(/(\w+)="([^"]*)"/g)].map(([, key, value]) => [key, unescapeXml(value)]);
      const verb = { name, attributes: Object.fromEntries(pairs), text: "", children: [] };
      parent.children.push(verb);
      if (empty) check(verb);
      else open.push(verb);
    } else throw new Error(`Not TwiML: ${xml}`);
  }
  if (open.length > 1 || root.children.length !== 1) throw new Error(`Not TwiML: ${xml}`);
  return root.children[0].children;
}

export async function readTwiml(response: Response) {
  const xml = await response.text();
  if (response.status !== 200 || !response.headers.get("Content-Type")?.startsWith("text/xml"))
    throw new Error(`The webhook answered ${response.status}: ${xml}`);
  return parseTwiml(xml);
}

/** With the address and the parameters of a redirect or a stream. */
export function summarize({ name, text, children: [stream] }: Verb) {
  const pairs = stream?.children.map(({ attributes }) => [attributes.name, attributes.value]) ?? [];
  return { name, url: stream?.attributes.url ?? text, parameters: Object.fromEntries(pairs) };
}
