import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { readArguments } from "../command.ts";
import { causeOf, Failure } from "../failure.ts";
import { type Manifest, PACKAGE_ROOT, readManifest } from "../manifest.ts";
import { note, print } from "../terminal.ts";
import { isSupportedNode, QUIET_NPMRC, usersNode } from "./node-version.ts";
import { clashingScripts, projectManifest } from "./project-manifest.ts";
import { installedSpec, packInto, specIn } from "./source.ts";

export const help = `Usage: repartee init [DIR]

Writes a voice agent, its page and a test into DIR, by default the current folder. It asks nothing and overwrites
nothing; a package.json that is already there is added to.`;

/** A new repository often has these, and the project runs without ours. */
const OPTIONAL_FILES = ["README.md", ".gitignore", ".npmrc"];
/** Any of these would be read in place of one of ours. */
const CONFLICTING_FILES = ["wrangler.json", "wrangler.toml", "vite.config.js", "vite.config.mjs"];

export async function run(args: string[]): Promise<void> {
  const [written = "."] = readArguments(args, {}, 1).positionals;
  const folder = resolve(written);
  const name = workerName(basename(folder));
  const files = templateFiles(name);
  const bringsNode = !isSupportedNode(usersNode());
  if (bringsNode) files.set(".npmrc", QUIET_NPMRC);
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new Failure("input", `Cannot create ${written}: ${causeOf(error)}`);
  }
  const existing = readManifest(folder);
  const differing = [...files].filter(([path, text]) => differs(join(folder, path), text)).map(([path]) => path);
  const obstacles = [
    ...differing.filter((path) => !OPTIONAL_FILES.includes(path)),
    ...CONFLICTING_FILES.filter((path) => existsSync(join(folder, path))),
    ...(existing ? obstaclesIn(existing, folder) : []),
  ];
  if (obstacles.length > 0) {
    const fix = "Nothing was written. Name a new folder: repartee init my-agent";
    throw new Failure("input", `${folder} already has ${obstacles.join(", ")}. ${fix}`);
  }

  const spec = specIn(existing) ?? installedSpec(folder) ?? packInto(folder);
  for (const [path, text] of files) {
    if (differing.includes(path)) continue;
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  const manifest = projectManifest(existing ?? {}, name, spec, bringsNode);
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);

  for (const path of differing) note(`Kept your ${path}.`);
  if (differing.includes(".gitignore"))
    note("Make sure that it lists .dev.vars, .wrangler and dist: they hold secrets.");
  const quoted = /^[\w./-]+$/.test(written) ? written : `'${written.replaceAll("'", "'\\''")}'`;
  const steps = [...(folder === process.cwd() ? [] : [`cd ${quoted}`]), "npm install", "npm run dev"];
  print(`Wrote the project "${name}". To talk to it, run:\n\n${steps.map((step) => `  ${step}\n`).join("")}`);
}

/** It becomes part of a host name. */
function workerName(folderName: string): string {
  const plain = folderName.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain.slice(0, 54).match(/[a-z0-9]+/g);
  return words?.join("-") ?? "voice-agent";
}

function templateFiles(name: string): Map<string, string> {
  const root = join(PACKAGE_ROOT, "template");
  const paths = readdirSync(root, { recursive: true, encoding: "utf8" });
  return new Map(
    paths
      .filter((path) => statSync(join(root, path)).isFile())
      // npm leaves a .gitignore out of a package.
      .map((path) => [
        path === "gitignore" ? ".gitignore" : path,
        readFileSync(join(root, path), "utf8").replaceAll("my-voice-agent", name),
      ]),
  );
}

/** True if something else is there, or a file stands where a folder must be. */
function differs(path: string, text: string): boolean {
  try {
    if (lstatSync(path, { throwIfNoEntry: false })) return readFileSync(path, "utf8") !== text;
    return statSync(dirname(path), { throwIfNoEntry: false })?.isDirectory() === false;
  } catch {
    return true;
  }
}

function obstaclesIn(manifest: Manifest, folder: string): string[] {
  const scripts = clashingScripts(manifest).map((script) => `a "${script}" script`);
  // The project sets "type": "module", which would change how these run.
  const commonJs = manifest.type === "module" ? [] : readdirSync(folder).filter((file) => file.endsWith(".js"));
  return [...scripts, ...commonJs.map((file) => `${file} (CommonJS)`)];
}
