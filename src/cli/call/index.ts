import { writeFileSync } from "node:fs";
import { extname } from "node:path";
import { readArguments, readTimeoutMs } from "../command.ts";
import { Failure } from "../failure.ts";
import { checkOutputFile } from "../output-file.ts";
import { readRecording } from "../recording.ts";
import { note, print } from "../terminal.ts";
import { type Destination, dial, readUrl } from "./dial.ts";
import { CallRecord } from "./record.ts";
import { CallSession } from "./session.ts";
import type { Speaker } from "./speaker.ts";

export const help = `Usage: repartee call [FILE...] [--text TEXT]... [OPTIONS]

Calls an agent. After its greeting, each recording is spoken in real time and each text is typed, in the order given,
and each reply is heard to its end. "-" reads a recording from standard input. Formats other than WAV need ffmpeg.

  --url URL       The agent's site, or a socket at /agents/AGENT/NAME. Default http://127.0.0.1:5173
  --agent NAME    Which of the site's agents. Default: its first
  --key KEY       The access key, sent only over HTTPS or to this machine. Default: REPARTEE_ACCESS_KEY, which
                  keeps it off the command line
  --data JSON     What the client says of itself, for the agent's clientData schema
  --out FILE.wav  Save the replies' audio, without the greeting. MP3 or Opus is saved as it came
  --json          Print { conversation, greeting, turns, errors, error }, also when the call fails
  --timeout S     Give up when the agent does nothing for this many seconds. Default 30`;

const OPTIONS = {
  text: { type: "string", multiple: true },
  url: { type: "string", default: "http://127.0.0.1:5173" },
  agent: { type: "string" },
  key: { type: "string" },
  data: { type: "string" },
  out: { type: "string" },
  json: { type: "boolean" },
  timeout: { type: "string", default: "30" },
} as const;

type Input = { text: string } | { path: string; samples: Float32Array };

export async function run(args: string[]): Promise<void> {
  const { values, positionals, tokens } = readArguments(args, OPTIONS, Number.POSITIVE_INFINITY);
  const destination: Destination = {
    url: readUrl(values.url),
    agent: values.agent,
    accessKey: (values.key ?? process.env.REPARTEE_ACCESS_KEY)?.trim(),
    data: readData(values.data),
    timeoutMs: readTimeoutMs(values.timeout),
  };
  if (values.text?.some((text) => !text.trim())) throw new Failure("input", "--text is empty.");
  const inputs: Input[] = [];
  for (const token of tokens) {
    if (token.kind === "positional") inputs.push({ path: token.value, samples: await readRecording(token.value) });
    else if (token.kind === "option" && token.name === "text") inputs.push({ text: token.value as string });
  }
  if (inputs.length === 0) throw new Failure("input", 'Give something to say: FILE.wav, or --text "Hello".');
  if (values.out !== undefined) checkOutputFile(values.out, positionals);

  const record = new CallRecord(values.json ? () => {} : print);
  let conversation: string | undefined;
  let error: string | undefined;
  try {
    const connection = await dial(destination);
    conversation = connection.conversation;
    const session = new CallSession(connection.socket, record, destination);
    process.once("SIGINT", () => session.abort(new Failure("interrupted", "Hung up.")));
    await converse(session, inputs).finally(async () => {
      await session.hangUp();
      if (values.out) save(session.speaker, values.out);
    });
    if (record.errors.length > 0) throw new Failure("failed", "The agent reported an error.");
  } catch (failure) {
    if (!(failure instanceof Failure)) throw failure;
    error = [failure.message, ...new Set(record.errors.map(({ message }) => message))].join(" ");
    failure.message = error;
    throw failure;
  } finally {
    const { greeting, turns, errors } = record;
    if (values.json) print(JSON.stringify({ conversation, greeting, turns, errors, error }, null, 2));
  }
}

function readData(json: string | undefined): unknown {
  try {
    return json === undefined ? undefined : JSON.parse(json);
  } catch {
    throw new Failure("input", `--data must be JSON, such as '{"order":"A17"}'.`);
  }
}

async function converse(session: CallSession, inputs: Input[]): Promise<void> {
  await session.start().finally(() => session.speaker.forget());
  for (const input of inputs) {
    const name = "text" in input ? `"${input.text}"` : input.path;
    if (session.isOver) throw new Failure("failed", `The agent ended the call before ${name}.`);
    if ("text" in input) await session.type(input.text);
    else if (!(await session.say(input.samples))) throw new Failure("failed", `The agent heard no words in ${name}.`);
  }
}

function save(speaker: Speaker, path: string): void {
  const recording = speaker.recording();
  if (recording) {
    writeFileSync(path, recording);
    const extension = speaker.format === "pcm16" ? ".wav" : `.${speaker.format}`;
    if (extname(path).toLowerCase() !== extension) note(`${path} holds ${extension} audio, whatever its name says.`);
  } else note(`No reply was spoken, so ${path} was not written.`);
}
