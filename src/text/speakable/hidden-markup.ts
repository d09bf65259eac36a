/** Takes out of a model's streamed text what is not meant for the caller: reasoning, and tool calls written as text. */

export interface TextPiece {
  kind: "text" | "reasoning";
  text: string;
}

interface Block {
  opens: string;
  /** Undefined for a block that runs to the end of the text. */
  closes?: string;
  kind: "reasoning" | "tool";
}

type JsonState = { depth: number; inString: boolean; escaped: boolean };

const element = (kind: Block["kind"], name: string): Block => ({ kind, opens: `<${name}>`, closes: `</${name}>` });
/** The markers of the open models' chat templates, which reach us when a server has no parser for them. */
const BLOCKS: readonly Block[] = [
  ..."think thinking thought reasoning reflection scratchpad seed:think"
    .split(" ")
    .map((name) => element("reasoning", name)),
  { kind: "reasoning", opens: "[think]", closes: "[/think]" },
  { kind: "reasoning", opens: "◁think▷", closes: "◁/think▷" },
  { kind: "reasoning", opens: "<|channel>", closes: "<channel|>" },
  { kind: "reasoning", opens: "<|channel|>analysis", closes: "<|channel|>final" },
  { kind: "reasoning", opens: "<|begin_of_thought|>", closes: "<|end_of_thought|>" },
  ..."tool_call tool_calls toolcall tool_use tool_code tool_response function_call function_calls"
    .split(" ")
    .map((name) => element("tool", name)),
  { kind: "tool", opens: "<function=", closes: "</function>" },
  { kind: "tool", opens: "<invoke ", closes: "</invoke>" },
  { kind: "tool", opens: "<|tool_call>", closes: "<tool_call|>" },
  { kind: "tool", opens: "<|python_start|>", closes: "<|python_end|>" },
  { kind: "tool", opens: "<|tool_calls_section_begin|>", closes: "<|tool_calls_section_end|>" },
  { kind: "tool", opens: "<｜tool▁calls▁begin｜>", closes: "<｜tool▁calls▁end｜>" },
  { kind: "tool", opens: "```tool_code", closes: "```" },
  { kind: "tool", opens: "```tool_call", closes: "```" },
  { kind: "tool", opens: "<|channel|>commentary" },
  { kind: "tool", opens: "<|python_tag|>" },
  { kind: "tool", opens: "[tool_calls]" },
];
const MARKERS = BLOCKS.flatMap(({ opens, closes }) => (closes?.startsWith("</") ? [opens, closes] : [opens]));
const CONTROL_TOKEN = /^<[|｜][\w▁]{1,30}[|｜]>/;
const UNFINISHED_CONTROL_TOKEN = /^<(?:[|｜][\w▁]{0,30}[|｜]?)?$/;
/** Llama writes a call as bare JSON. */
const JSON_CALL = /^\{"(?:type":"function",")?name":"[\w.-]+","(?:arguments|parameters)":/;
const JSON_CALL_SO_FAR = /^\{(?:"(?:type":"function",")?(?:[a-z":,]{0,17}|name":"[\w.-]*(?:"(?:,(?:"[a-z]*"?)?)?)?))?$/;
const LOOKAHEAD_CHARS = 160;

export class HiddenMarkup {
  #unread = "";
  #before = "";
  #block: Block | undefined;
  /** Inside a call in bare JSON. */
  #json: JsonState | undefined;
  /** Whether the text so far is empty or ends in white space, so that none is needed after a block. */
  #spaced = true;
  #afterBlock = false;
  #pieces: TextPiece[] = [];

  push(text: string): TextPiece[] {
    this.#unread += text;
    return this.#scan(false);
  }

  /** Decides whatever was waiting for more text. A block that is still open ends here. */
  flush(): TextPiece[] {
    const pieces = this.#scan(true);
    this.#block = this.#json = undefined;
    return pieces;
  }

  #scan(final: boolean): TextPiece[] {
    while (this.#unread) {
      const length = this.#step(final);
      if (length === 0) break;
      this.#before = this.#unread.charAt(length - 1);
      this.#unread = this.#unread.slice(length);
    }
    return this.#pieces.splice(0);
  }

  /** Handles what comes next and returns its length, or 0 to wait for more. */
  #step(final: boolean): number {
    if (this.#json) return this.#skipJson(this.#json);
    return this.#block ? this.#inBlock(this.#block, final) : this.#inText(final);
  }

  #inText(final: boolean): number {
    const plain = this.#unread.search(/[<[{`◁]/);
    if (plain !== 0) return this.#give("text", plain < 0 ? this.#unread.length : plain);
    const ahead = this.#unread.slice(0, LOOKAHEAD_CHARS);
    const growing = !final && ahead.length < LOOKAHEAD_CHARS;
    // In a code span, it is being talked about.
    if (this.#before === "`") return this.#give("text", 1);
    if (ahead[0] === "{") return this.#atBrace(ahead.replace(/\s+/g, ""), growing);
    const lower = ahead.toLowerCase();
    this.#block = BLOCKS.find(({ opens }) => lower.startsWith(opens));
    if (this.#block) return this.#block.opens.length;
    if (growing && (UNFINISHED_CONTROL_TOKEN.test(ahead) || MARKERS.some((marker) => marker.startsWith(lower))))
      return 0;
    const stray = BLOCKS.find(({ closes }) => closes?.startsWith("</") && lower.startsWith(closes));
    // Some templates open the block in the prompt. What has not been passed on yet can still be kept back.
    if (stray?.kind === "reasoning") {
      for (const piece of this.#pieces) piece.kind = "reasoning";
      this.#spaced = this.#afterBlock = true;
    }
    return stray?.closes?.length ?? CONTROL_TOKEN.exec(ahead)?.[0].length ?? this.#give("text", 1);
  }

  #atBrace(compact: string, growing: boolean): number {
    if (!JSON_CALL.test(compact)) return growing && JSON_CALL_SO_FAR.test(compact) ? 0 : this.#give("text", 1);
    this.#json = { depth: 1, inString: false, escaped: false };
    return 1;
  }

  #inBlock({ closes, kind }: Block, final: boolean): number {
    const lower = this.#unread.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
    const end = closes === undefined ? -1 : lower.indexOf(closes);
    if (end === 0 && closes) {
      this.#block = undefined;
      this.#afterBlock = true;
      return closes.length;
    }
    const length = end > 0 ? end : Math.max(0, lower.length - (final ? 0 : (closes?.length ?? 0)));
    return kind === "reasoning" ? this.#give(kind, length) : length;
  }

  #skipJson(json: JsonState): number {
    for (let at = 0; at < this.#unread.length; at++) {
      const char = this.#unread[at];
      if (json.escaped) json.escaped = false;
      else if (char === '"') json.inString = !json.inString;
      else if (json.inString) json.escaped = char === "\\";
      else json.depth += Number(char === "{") - Number(char === "}");
      if (json.depth > 0) continue;
      this.#json = undefined;
      this.#afterBlock = true;
      return at + 1;
    }
    return this.#unread.length;
  }

  #give(kind: TextPiece["kind"], length: number): number {
    let text = this.#unread.slice(0, length);
    if (kind === "text") {
      if (this.#afterBlock) text = (this.#spaced ? "" : " ") + text.trimStart();
      if (/\S/.test(text)) this.#afterBlock = false;
      if (text) this.#spaced = /\s$/.test(text);
    }
    const last = this.#pieces.at(-1);
    if (last?.kind === kind) last.text += text;
    else if (text) this.#pieces.push({ kind, text });
    return length;
  }
}
