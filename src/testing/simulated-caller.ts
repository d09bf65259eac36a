import { generateText, type LanguageModel } from "ai";
import type { TestCall } from "./test-call.ts";

interface ScriptedTurn {
  /** A bar marks a pause, in which the transcriber ends the utterance: `"five five five | two one two"`. */
  say?: string;
  /** What the transcriber makes of it. */
  heardAs?: string;
  /** Cuts in after this many words of the reply before. */
  interruptAfter?: number;
  /** Stays silent this long first, in real time. */
  waitMs?: number;
  /** What the agent's reply must hold. */
  expect?: string | RegExp;
}

interface Habits {
  /** The share of its turns, 0 to 1, that have a pause in the middle. */
  pause?: number;
  /** The share of its turns that cut into the reply before. */
  interrupt?: number;
  /** The share of its words that the transcriber gets wrong. */
  mishear?: number;
  /** The same seed gives the same habits. @default 1 */
  seed?: number;
}

interface ModelCaller {
  /** Plays the caller until it hangs up. */
  model: LanguageModel;
  goal: string;
  /** The test fails after this many. @default 12 */
  maxTurns?: number;
}

export type SimulatedCaller = Habits & ({ script: (string | ScriptedTurn)[] } | ModelCaller);

const HANG_UP = "[hang up]";
const ROLE = `You are ringing a voice assistant. Write only your next words, as a person would say them: one or two short
sentences. When you have what you wanted, or cannot get it, write ${HANG_UP} and nothing else. Your goal:`;
const SOUNDALIKES = [
  "to two",
  "for four",
  "won one",
  "ate eight",
  "no know",
  "right write",
  "week weak",
  "fifteen fifty",
  "thirteen thirty",
  "tuesday thursday",
].map((pair) => pair.split(" "));
/** The shortest reply that is worth cutting into has more words than this. */
const INTERRUPT_AFTER = 3;

/** Plays a caller on a call, by a script or by a model with a goal. It leaves the call open. A failure prints the conversation. */
export async function simulateCaller<Agent>(call: TestCall<Agent>, caller: SimulatedCaller): Promise<void> {
  const random = seeded(caller.seed ?? 1);
  const happens = (share = 0): boolean => random() < share;
  const script =
    "script" in caller ? caller.script.map((turn) => (typeof turn === "string" ? { say: turn } : turn)) : undefined;
  const turns = script?.length ?? ("maxTurns" in caller ? caller.maxTurns : undefined) ?? 12;
  const heard: { role: "user" | "assistant"; content: string }[] = [];

  function fail(problem: string): never {
    throw new Error(`${problem}\n\n${call.conversation}`);
  }

  async function listen(before: ScriptedTurn | undefined, next: ScriptedTurn | undefined): Promise<void> {
    const cutsIn = !before?.expect && (!script || next?.say !== undefined) && happens(caller.interrupt);
    const words = next?.interruptAfter ?? (cutsIn ? INTERRUPT_AFTER : undefined);
    const reply = before || (await call.isAnswering()) ? await call.listen({ words }) : "";
    heard.push({ role: "user", content: reply || "[silence]" });
    const { expect = "" } = before ?? {};
    if (typeof expect === "string" ? reply.includes(expect) : reply.search(expect) >= 0) return;
    fail(`The reply was to hold ${typeof expect === "string" ? JSON.stringify(expect) : expect}, and was "${reply}".`);
  }

  async function improvise({ model, goal }: ModelCaller): Promise<ScriptedTurn | undefined> {
    const { text } = await generateText({ model, instructions: `${ROLE} ${goal}`, messages: heard });
    heard.push({ role: "assistant", content: text });
    return text.toLowerCase().includes(HANG_UP) || !text.trim() ? undefined : { say: text.trim() };
  }

  async function speak({ say = "", heardAs }: ScriptedTurn): Promise<void> {
    const words = (heardAs ?? say)
      .split(/\s+/)
      .map((word) => (word !== "|" && happens(caller.mishear) ? misheard(word) : word));
    if (words.length > 2 && happens(caller.pause)) words.splice(words.length >> 1, 0, "|");
    for (const utterance of words.join(" ").split("|")) if (utterance.trim()) await call.say(utterance.trim());
  }

  let before: ScriptedTurn | undefined;
  for (let count = 0; ; count++) {
    await listen(before, script?.[count]);
    if ("model" in caller && call.status === "idle") return;
    before = "model" in caller ? await improvise(caller) : script?.[count];
    if (!before) return;
    if (call.status === "idle") fail(`The agent ended the call before "${before.say}".`);
    if (count >= turns) fail(`The caller had not finished after ${turns} turns.`);
    await scheduler.wait(before.waitMs ?? 0);
    await speak(before);
  }
}

/** A word that sounds like it, or failing that the word without its end. */
function misheard(word: string): string {
  const pair = SOUNDALIKES.find((each) => each.includes(word.toLowerCase()));
  return pair?.find((other) => other !== word.toLowerCase()) ?? word.slice(0, Math.max(1, word.length - 2));
}

/** The minimal standard generator, with its first, small, values spent. */
function seeded(seed: number): () => number {
  let state = (Math.abs(Math.trunc(seed)) % 2_147_483_646) + 1;
  const next = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  next();
  next();
  return next;
}
