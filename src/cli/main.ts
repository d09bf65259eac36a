import type { Command } from "./command.ts";
import { Failure } from "./failure.ts";
import { PACKAGE_ROOT, readManifest } from "./manifest.ts";
import { note, print } from "./terminal.ts";

const COMMANDS = new Map<string, [summary: string, load: () => Promise<Command>]>([
  ["init", ["Write a small project that runs and deploys", () => import("./init/index.ts")]],
  ["call", ["Call an agent, with recordings or text", () => import("./call/index.ts")]],
  ["transcribe", ["Print the speech in a recording, with its times", () => import("./transcribe/index.ts")]],
  ["engine", ["Start the local speech engine", () => import("./engine.ts")]],
  ["doctor", ["Check the settings, and try each provider", () => import("./doctor/index.ts")]],
  ["deploy", ["Build and deploy the Worker, with its secrets", () => import("./deploy/index.ts")]],
]);

const HELP = `Usage: repartee COMMAND [OPTIONS]

${[...COMMANDS].map(([name, [summary]]) => `  ${name.padEnd(12)}${summary}`).join("\n")}

Each command has --help. --version prints the version.

Exit codes: 0 done, 1 failed, 2 wrong arguments, file or setting, 3 server unreachable or access refused.`;

const isHelp = (argument: string): boolean => argument === "--help" || argument === "-h";

async function main([name, ...args]: string[]): Promise<void> {
  if (name === undefined) throw new Failure("input", HELP);
  if (name === "help" && args[0]) return main([args[0], "--help"]);
  if (name === "help" || isHelp(name)) return print(HELP);
  if (name === "--version" || name === "-v") return print(`${readManifest(PACKAGE_ROOT)?.version}`);
  const command = await COMMANDS.get(name)?.[1]();
  if (!command) throw new Failure("input", `There is no command "${name}". Use ${[...COMMANDS.keys()].join(", ")}.`);
  return args.some(isHelp) ? print(command.help) : command.run(args);
}

// A reader that has had enough, such as `head`, is no failure.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));

try {
  await main(process.argv.slice(2));
} catch (error) {
  note(error instanceof Error ? error.message : String(error));
  process.exitCode = error instanceof Failure ? error.exitCode : 1;
}
