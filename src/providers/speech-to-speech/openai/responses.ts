import { describeError, type RealtimeError } from "../../openai/realtime.ts";
import type { SpeechModelReply } from "../contract.ts";
import { Answer } from "./answer.ts";
import { type ClientEvent, createItem, type RealtimeResponse } from "./events.ts";

interface Request {
  id: string;
  answer: Answer;
  parameters: object;
  sent: boolean;
}

interface ResponsesLink {
  send(event: ClientEvent): void;
  startReply(): SpeechModelReply;
  failure(what: string): Error;
}

/** The service makes one response at a time, some unasked. This pairs each with its reply, and asks for the rest. */
export class Responses {
  readonly #link: ResponsesLink;
  #active: { id: string; answer: Answer; cancelled: boolean } | undefined;
  /** For the response that the service starts by itself at the end of a turn. */
  #expected: Answer | undefined;
  #requests: Request[] = [];
  #requestCount = 0;
  /** Cut, and not yet truncated: an item's length is not final until its response is done. */
  #cut: Answer[] = [];

  constructor(link: ResponsesLink) {
    this.#link = link;
  }

  answerOf(responseId: string | undefined): Answer | undefined {
    return this.#active && this.#active.id === responseId ? this.#active.answer : undefined;
  }

  expect(): void {
    if (!this.#expected || this.#expected.over) this.#expected = this.#open(this.#link.startReply());
  }

  /** The caller has gone on, and the end of this turn will be answered instead. */
  callerSpoke(): void {
    this.#expected?.end();
    this.#expected = undefined;
  }

  ask(reply: SpeechModelReply, parameters: object = {}): void {
    this.#request(this.#open(reply), parameters);
  }

  created({ id, metadata }: RealtimeResponse): void {
    let answer = this.#take(metadata?.request)?.answer;
    if (!answer) {
      answer = this.#expected ?? this.#open(this.#link.startReply());
      this.#expected = undefined;
    }
    this.#active = { id, answer, cancelled: false };
    this.#advance();
  }

  done(response: RealtimeResponse): void {
    const answer = this.answerOf(response.id);
    if (!answer) return;
    this.#active = undefined;
    answer.count(response);
    // A call in a response that was cancelled may be half written, and was not meant.
    const calls =
      response.status === "completed" ? response.output?.filter(({ type }) => type === "function_call") : [];
    if (response.status === "failed") this.#fail(answer, response.status_details?.error);
    else if (calls?.length) void this.#runTools(answer, calls);
    else answer.end();
    this.#advance();
  }

  /** Returns whether the error was about one of these requests. */
  refused(error: RealtimeError): boolean {
    const request = this.#requests.find(({ id }) => id === error.event_id);
    if (!request) return false;
    // The service began one of its own just then. This one is sent again when that is done.
    if (error.code === "conversation_already_has_active_response") request.sent = false;
    else this.#fail(this.#take(request.id)?.answer, error);
    if (request.sent) this.#advance();
    return true;
  }

  #open(reply: SpeechModelReply): Answer {
    const answer = new Answer(reply);
    void reply.played.then(({ cut, playedMs }) => {
      answer.over = true;
      if (cut) {
        answer.playedMs = playedMs;
        this.#cut.push(answer);
      }
      this.#advance();
    });
    return answer;
  }

  async #runTools(answer: Answer, calls: NonNullable<RealtimeResponse["output"]>): Promise<void> {
    await Promise.all(
      calls.map(async ({ call_id, name, arguments: input }) => {
        const output = await answer.reply.callTool(call_id, name, input);
        this.#link.send(createItem({ type: "function_call_output", call_id, output }));
      }),
    );
    this.#request(answer, {});
  }

  #request(answer: Answer, parameters: object): void {
    this.#requests.push({ id: `request_${++this.#requestCount}`, answer, parameters, sent: false });
    this.#advance();
  }

  #take(id: string | undefined): Request | undefined {
    const request = this.#requests.find((each) => each.id === id);
    this.#requests = this.#requests.filter((each) => each !== request);
    return request;
  }

  #fail(answer: Answer | undefined, error: RealtimeError | undefined): void {
    answer?.reply.fail(this.#link.failure(`could not reply, with ${describeError(error)}`));
  }

  #advance(): void {
    const { send } = this.#link;
    const active = this.#active;
    for (const answer of this.#cut) if (answer !== active?.answer) answer.truncations().forEach(send);
    this.#cut = this.#cut.filter((answer) => answer === active?.answer);
    if (active?.answer.over && !active.cancelled) {
      active.cancelled = true;
      send({ type: "response.cancel", response_id: active.id });
    }
    this.#requests = this.#requests.filter(({ answer, sent }) => sent || !answer.over);
    const [next] = this.#requests;
    if (!next || next.sent || active || this.#expected?.over === false) return;
    next.sent = true;
    send({
      type: "response.create",
      event_id: next.id,
      response: { ...next.parameters, metadata: { request: next.id } },
    });
  }
}
