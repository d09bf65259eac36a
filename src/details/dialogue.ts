/** Collecting one detail, a turn at a time. It has no I/O: a state and the caller's words go in, and the next step comes out. */
import { has, tokens, without } from "../text/languages/phrase-list.ts";
import { isQuestion } from "../text/words.ts";
import { isTooLong, KINDS, type Kind, type KindName, type Setting } from "./kinds.ts";

/** How far the collection of a detail has got. It is stored as JSON. */
export interface Progress {
  /** The words so far of a value that is not whole yet. */
  begun?: string | undefined;
  /** The value that has been read back. */
  proposed?: string | undefined;
  misses: number;
}

export const PHRASES = {
  /** `{value}` is the value as it is read back. */
  confirm: "That's {value}. Is that right?",
  more: "Go on.",
  again: "Sorry, I didn't get that. Could you say it again?",
  wrong: "Sorry about that. What should it be?",
  invalid: "That doesn't look right. Could you try again?",
  waiting: "Take your time.",
};

export interface Question extends Setting {
  kind: KindName;
  confirm: boolean;
  phrases: typeof PHRASES;
  /** The value as it is to be kept, or undefined if it is not acceptable. `corrects` is the one that was read back. */
  accept(value: string, corrects: string | undefined): Promise<string | undefined>;
  /** In place of the kind's own way of reading it back. */
  say?: ((value: string) => string) | undefined;
}

export type Step =
  | { type: "ask"; say: string; progress: Progress }
  | { type: "collected"; value: string }
  | { type: "declined" | "changed_subject" | "failed" };

const MAX_MISSES = 3;
const DECLINES =
  /\b(?:rather not|prefer not|don' t (?:have|want|know|remember)|do not (?:have|want|know)|won' t|no thanks|no thank you|skip|never ?mind|forget it|not (?:giving|telling|comfortable))\b/;
const DISAGREES = "wrong, incorrect, almost, nearly, but, except, actually, sorry";
const WISHES =
  /\b(?:i (?:want|need|have a|would like)|i' d like|can (?:i|you|we)|could (?:i|you|we)|let me|speak to|talk to|cancel)\b/;
const ASKS_TO_REPEAT = /^(?:sorry|pardon|what|huh)$|\b(?:repeat|say (?:that|it) again|come again)\b/;
/** Fewer words than this that hold no value were more likely misheard than about something else. */
const SUBJECT_WORDS = 5;

/** Whether the words are about the conversation, and can be no part of a value. */
export function holdsNoValue(text: string, question: Question): boolean {
  const { kind, words } = question;
  if (kind === "digits" || kind === "phone") return KINDS[kind].read(text, question) === "";
  const said = tokens(text);
  return (
    KINDS.digits.read(text, question) === "" &&
    (DECLINES.test(said) || without(said, words.yes, words.no, words.fillers, words.thanks) === "")
  );
}

export async function nextStep(question: Question, progress: Progress, text: string, asked: string): Promise<Step> {
  const { words, phrases } = question;
  const kind: Kind = KINDS[question.kind];
  const said = tokens(text);
  const { proposed } = progress;
  const readBack = (value: string): string =>
    phrases.confirm.replace("{value}", () => (question.say ?? kind.say)(value, question));
  const miss = (say: string, keep?: string): Step =>
    progress.misses + 1 >= MAX_MISSES
      ? { type: "failed" }
      : { type: "ask", say, progress: { proposed: keep, misses: progress.misses + 1 } };
  const propose = async (heard: string): Promise<Step> => {
    const fits = kind.isWhole(heard, question) && !isTooLong(question.kind, heard, question);
    const value = fits ? await question.accept(heard, proposed) : undefined;
    if (value === undefined) return miss(phrases.invalid);
    return question.confirm
      ? { type: "ask", say: readBack(value), progress: { proposed: value, misses: progress.misses } }
      : { type: "collected", value };
  };

  const saysOnly = (...lists: string[]): boolean => without(said, ...lists) === "";
  if (has(said, words.fillers) && said.includes(" ") && saysOnly(words.fillers, words.yes, words.courtesies))
    return { type: "ask", say: phrases.waiting, progress };
  if (ASKS_TO_REPEAT.test(said))
    return { type: "ask", say: proposed === undefined ? asked : readBack(proposed), progress };
  // Words that are spelled or spoken freely can be read out of any sentence, so for them the sentence decides.
  const isFreeForm = /spelling|code|text|email|address/.test(question.kind);
  const elsewhere =
    (isQuestion(text) && has(said, `${words.questionWords}, can, could, do, does, are`)) || WISHES.test(said);
  const isAside = said.split(" ").length >= SUBJECT_WORDS || elsewhere;
  const spells = /(?<![^ ])\p{L} \p{L} \p{L}(?![^ ])|\d{2}/u.test(said) || /@| at .* dot /.test(text);
  if (isFreeForm && !spells && DECLINES.test(said)) return { type: "declined" };
  if (isFreeForm && !spells && elsewhere && !(proposed !== undefined && has(said, words.yes)))
    return { type: "changed_subject" };

  if (proposed !== undefined) {
    const disagrees = has(said, `${words.no}, ${DISAGREES}`);
    if (has(said, words.yes) && !disagrees) return { type: "collected", value: proposed };
    const onlyNo = saysOnly(words.no, words.yes, DISAGREES, words.courtesies, "that's, it's, that, is, quite");
    const corrected = onlyNo ? undefined : kind.correct(proposed, text, question);
    if (corrected === proposed && !disagrees) return { type: "collected", value: proposed };
    if (corrected && !elsewhere) return propose(corrected);
    if (DECLINES.test(said)) return { type: "declined" };
    if (disagrees) return miss(phrases.wrong);
    return isAside ? { type: "changed_subject" } : miss(readBack(proposed), proposed);
  }

  if (saysOnly(words.no, words.thanks) && has(said, words.no) && question.kind !== "text") return { type: "declined" };
  if (saysOnly(words.yes, words.courtesies, words.fillers) && question.kind !== "text") return miss(phrases.more);
  const own = kind.read(text, question);
  const whole = [progress.begun, text].join(" ").trim();
  const joined = kind.read(whole, question);
  const completes = progress.begun && joined.length === (question.length ?? words.phoneDigits);
  // Somebody who is asked to go on may start again instead.
  const value = kind.isWhole(own, question) && !completes ? own : joined;
  if (kind.isWhole(value, question)) return propose(value);
  if (DECLINES.test(said)) return { type: "declined" };
  const isStart = own.length >= (isAside ? 3 : 1) && !elsewhere && (!isFreeForm || !isAside || spells);
  if (isStart && !(isFreeForm && progress.begun))
    return { type: "ask", say: phrases.more, progress: { ...progress, begun: whole } };
  return isAside ? { type: "changed_subject" } : miss(phrases.again);
}
