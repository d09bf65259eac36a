import { wordsOf } from "../../text/words.ts";
import { fixHomophones, parseSeconds } from "./rules-duration.ts";

/** One step of the model: something to say, a tool to call, or both in that order. */
export interface Move {
  say?: string;
  call?: { tool: string; input: Record<string, unknown> };
}

export interface Turn {
  /** What the caller said, as the recognizer wrote it. */
  said: string;
  /** What the agent said before that. */
  lastReply: string;
  tools: ReadonlySet<string>;
  /** The spoken names of the tools that have no rule here. */
  ownTools: readonly string[];
}

/** `words` is the utterance in lower case, without punctuation or the politeness around it. */
type Rule = (turn: Turn & { words: string }) => Move | undefined;

const ASK_DURATION = "How long should the timer run?";
const ASK_NOTE = "What should the note say?";
const LONGEST_ECHO_CHARS = 200;
const ABILITIES = {
  get_time: "tell the time",
  set_timer: "set a timer",
  save_note: "take a note",
  list_notes: "read your notes",
  set_theme: "switch to dark or light mode",
  search_document: "answer questions about your document",
};

const OPENING =
  /^(?:(?:hey|hi|hello|ok|okay|oh|um|uh|so|well|and|now|actually|wait|please|(?:can|could|would|will) you|i(?: want|(?: woul|['’])?d like) (?:you )?to)[\s,.!]+)+/i;
const NOTE =
  /^(?:(?:take|make|save|add|write|leave|create)(?: down| me)? (?:a |an |another |this |the )?(?:new |quick )?note|(?:write|jot|note) (?:this |that |it )?down|add to my notes|note(?: to self)?|remember)\b(?: please)?[\s,.:;!?-]*(?:(?:that says|saying|that|to)\b[\s,:]*)?(.*)$/is;
const TRAILING_NOTE = /^(?:add|save|put|write) (.+) (?:to|in|as) (?:my|the|a) notes?\W*$/is;

const saveNote: Rule = ({ said }) => {
  const request = said.replace(OPENING, "");
  const text = (TRAILING_NOTE.exec(request) ?? NOTE.exec(request))?.[1];
  if (text === undefined) return undefined;
  return wordsOf(text).length === 0 ? { say: ASK_NOTE } : noteOf(text);
};

function noteOf(text: string): Move {
  return { call: { tool: "save_note", input: { text: text.replace(/\.$/, "") } } };
}

const setTimer: Rule = ({ said, words, lastReply }) => {
  const request = fixHomophones(said.replace(OPENING, ""));
  const seconds = parseSeconds(request);
  const asks = /\b(?:timers?|countdown|remind me|wake me)\b|^(?:set|start) (?:an? |the )?(?:alarm|time)\b/.test(words);
  if (!asks && !(seconds !== undefined && lastReply.includes(ASK_DURATION))) return undefined;
  if (/\b(?:cancel|stop|delete|remove|left|remaining|dont)\b.*\btimer|\btimer.*\b(?:left|off)$/.test(words)) {
    return { say: "I can set timers, but I can't check or cancel them." };
  }
  if (seconds === undefined || seconds < 1) return { say: ASK_DURATION };
  const label = labelIn(request);
  return { call: { tool: "set_timer", input: { seconds, ...(label && { label }) } } };
};

/** "…for the pasta", "…called tea", "remind me to stretch in…". */
function labelIn(said: string): string | undefined {
  const [, ...parts] = said.replace(/[.!?,]+(?=\s|$)| please\b/gi, "").split(/ (?=(?:for|called|named|to|about|in) )/i);
  const isLabel = (part: string): boolean => !/^in |\btimer\b/i.test(part) && parseSeconds(part) === undefined;
  const first = parts.findIndex(isLabel);
  if (first < 0) return undefined;
  const label = parts.slice(first).filter((part) => parseSeconds(part) === undefined);
  return label.join(" ").replace(/^\S+ (?:the |my )?/i, "");
}

const setTheme: Rule = ({ words }) => {
  const colours = [...words.matchAll(/(?<!from )\b(?:(dark|night)|light|bright)(?:er)?\b/g)];
  const asks = /\b(?:mode|theme)\b|^(?:go|make (?:it|the \w+)|(?:switch|change)\b.* to) \w+$/.test(words);
  if (!asks || colours.length === 0) return undefined;
  const dark = (colours.at(-1)?.[1] !== undefined) !== /\b(?:off|disable)\b/.test(words);
  return { call: { tool: "set_theme", input: { theme: dark ? "dark" : "light" } } };
};

const goodbye: Rule = ({ words, tools }) => {
  const leaves =
    /^(?:(?:no|thanks|thank you|great|alright|all right|thats all|thats it|bye|for now) )*(?:(?:good ?)?bye?|buy|good ?night|see you|talk to you later|hang up|end (?:the |this )?call|thats all|im done)(?: (?:bye|now|for now|then|later|soon|thanks|thank you))*$/;
  if (!leaves.test(words) && !/\bgood ?bye$(?<!(?:say|said|word) good ?bye)/.test(words)) return undefined;
  return tools.has("end_call") ? { say: "Goodbye!", call: { tool: "end_call", input: {} } } : { say: "Goodbye!" };
};

const HELP = /^help(?: me)?$|^i need help$|\bwhat (?:else )?(?:can|do) (?:you do|i (?:say|ask))|^(?:who|what) are you$/;

const help: Rule = ({ words, tools, ownTools }) => {
  if (!HELP.test(words)) return undefined;
  const abilities = Object.entries(ABILITIES).flatMap(([tool, ability]) => (tools.has(tool) ? ability : []));
  const list = new Intl.ListFormat("en").format(abilities) || "repeat what you say";
  const names = new Intl.ListFormat("en", { type: "disjunction" }).format(ownTools.map((name) => `"${name}"`));
  return {
    say: `I'm a small set of rules, not a language model. I can ${list}.${names && ` To use a tool, say ${names}.`}`,
  };
};

const changeNotes: Rule = ({ words, tools }) =>
  tools.has("list_notes") &&
  /\b(?:delete|remove|erase|clear|forget|wipe|discard|rid of|throw (?:away|out)|edit|change)\b.*\bnotes?\b/.test(words)
    ? { say: "I can save and read notes, but I can't change or delete them." }
    : undefined;

/** Words that leave a question unanswered. */
export function isBackingOut(said: string): boolean {
  const words = wordsOf(said.replace(OPENING, "")).join(" ");
  return /^(?:never ?mind|cancel(?: that)?|forget it|stop|good ?bye)$/.test(words);
}

function when(pattern: RegExp, move: Move): Rule {
  return ({ words }) => (pattern.test(words) ? move : undefined);
}

/** The first rule that matches wins. Notes come first, because a note may hold the words of any other request. */
const RULES: readonly Rule[] = [
  saveNote,
  when(/^(?:never ?mind|cancel(?: that)?|forget it|stop|no|wait|hold on|be quiet)$/, { say: "Okay." }),
  goodbye,
  ({ said, lastReply }) => (lastReply.includes(ASK_NOTE) ? noteOf(said) : undefined),
  setTimer,
  changeNotes,
  when(
    /\b(?:my|any|saved) notes?\b|^(?:(?:read|list|show)\b.* )?notes$|^what notes\b|\bwhat did i (?:note|ask you to remember)/,
    { call: { tool: "list_notes", input: {} } },
  ),
  when(
    /\b(?:what (?:time|day|date) (?:is it|it is|is today)|(?:(?:whats|what is) a(?= \w+ to ?day)|(?:whats|what is|tell me|have|got|know) (?:the|todays)) (?:current )?(?:time|date|day)(?: is)?)(?: (?:right )?now| to ?day)?$|\bwhat time is it\b(?! in )|^(?:the |current |what )?(?:time|date)$|^(?:whats|what is) today$/,
    { call: { tool: "get_time", input: {} } },
  ),
  setTheme,
  help,
  when(/^(?:hello|hi|hey|good (?:morning|afternoon|evening))(?: there| again)?$/, {
    say: "Hello! What can I do for you?",
  }),
  when(/^how are you(?: doing| today)?$/, { say: "Very well, thank you. What can I do for you?" }),
  when(/^(?:hear me|are you (?:still )?there)$/, { say: "Yes, I'm listening." }),
  when(/^(?:great |perfect )?(?:thanks|thank you)(?: (?:very|so) much| a lot)?$/, { say: "You're welcome." }),
  ({ words, lastReply }) =>
    lastReply && /^(?:repeat that|say that again)$/.test(words) ? { say: lastReply } : undefined,
];

/** A note may hold the name of any tool. */
export function isTakingNote({ said, lastReply, tools }: Turn): boolean {
  return tools.has("save_note") && (NOTE.test(said.replace(OPENING, "")) || lastReply.includes(ASK_NOTE));
}

/** The first step in answer to what the caller said. Only tools that are offered are called. */
export function answerCaller(turn: Turn): Move {
  const said = turn.said.trim();
  const words = wordsOf(said.replace(OPENING, "") || said)
    .join(" ")
    .replace(/ please$/, "");
  if (words === "") return { say: "I didn't catch that." };
  for (const rule of RULES) {
    const move = rule({ ...turn, said, words });
    const needs = move?.say === ASK_NOTE ? "save_note" : move?.say === ASK_DURATION ? "set_timer" : move?.call?.tool;
    if (move && (needs === undefined || turn.tools.has(needs))) return move;
  }
  if (turn.tools.has("search_document")) return { call: { tool: "search_document", input: { query: said } } };
  const echo = said.length > LONGEST_ECHO_CHARS ? `${said.slice(0, LONGEST_ECHO_CHARS).replace(/\s+\S*$/, "")}…` : said;
  return { say: `You said: ${echo}${/\p{P}$/u.test(echo) ? "" : "."} Say "help" to hear what I can do.` };
}
