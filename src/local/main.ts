/** The child process that `spawnEngine` forks. Its one argument is the port. */
import { startEngine } from "./engine.ts";

function fail(error: unknown): void {
  process.send?.({ error: error instanceof Error ? error.message : String(error) }, () => process.exit(1));
}

// The channel to a parent closes however the parent ends, even by SIGKILL.
process.on("disconnect", () => process.exit());
if (!process.connected) process.exit();
// Ctrl-C reaches both processes. Were this one to go first, the parent would start another.
process.on("SIGINT", () => {});

const port = Number(process.argv[2]);
await startEngine({ port, onCrash: fail, onListening: (address) => process.send?.(address) }).catch(fail);
