/**
 * Runs a WASI command that takes arguments and writes one file, entirely in memory.
 * `node:wasi` would need a real folder, and prints a warning that it is experimental.
 */
import { concatBytes } from "../../audio/pcm.ts";

const SUCCESS = 0;
const BAD_DESCRIPTOR = 8;
const NOT_SUPPORTED = 58;
const ROOT_DESCRIPTOR = 3;
const FILE_DESCRIPTOR = 4;

class Exit extends Error {}

/** Returns what the command wrote to the file it opened, whatever that was called. */
export function runCommand(module: WebAssembly.Module, args: string[]): Uint8Array {
  const argBytes = args.map((arg) => new TextEncoder().encode(`${arg}\0`));
  const written: Uint8Array[] = [];
  const memory = (): ArrayBuffer => (instance.exports.memory as WebAssembly.Memory).buffer;
  const load = (address: number): number => new DataView(memory()).getUint32(address, true);
  const store = (address: number, ...values: number[]): number => {
    for (const [i, value] of values.entries()) new DataView(memory()).setUint32(address + 4 * i, value, true);
    return SUCCESS;
  };

  const calls: Record<string, (...parameters: number[]) => number> = {
    args_sizes_get: (count, size) => store(count, args.length) | store(size, concatBytes(argBytes).length),
    args_get: (pointers, text) => {
      let address = text;
      for (const [i, arg] of argBytes.entries()) {
        store(pointers + 4 * i, address);
        new Uint8Array(memory()).set(arg, address);
        address += arg.length;
      }
      return SUCCESS;
    },
    clock_time_get: (_clock, _precision, time) => store(time, 0, 0),
    // One folder, whose name is the single character "/".
    fd_prestat_get: (fd, stat) => (fd === ROOT_DESCRIPTOR ? store(stat, 0, 1) : BAD_DESCRIPTOR),
    fd_prestat_dir_name: (_fd, name) => {
      new Uint8Array(memory())[name] = "/".charCodeAt(0);
      return SUCCESS;
    },
    // No type or flags, and every right.
    fd_fdstat_get: (_fd, stat) => store(stat, 0, 0, -1, -1, -1, -1),
    path_open: (...parameters) => store(parameters.at(-1) as number, FILE_DESCRIPTOR),
    fd_write: (fd, pieces, count, size) => {
      const piece = (at: number): Uint8Array => new Uint8Array(memory(), load(at), load(at + 4));
      const bytes = concatBytes(Array.from({ length: count }, (_, i) => piece(pieces + 8 * i)));
      if (fd === FILE_DESCRIPTOR) written.push(bytes);
      return store(size, bytes.length);
    },
    fd_close: () => SUCCESS,
    proc_exit: (code) => {
      throw code === 0 ? new Exit() : new Error(`${args[0]} exited with status ${code}.`);
    },
  };

  const imports = WebAssembly.Module.imports(module).map(({ name }) => [name, calls[name] ?? (() => NOT_SUPPORTED)]);
  const instance = new WebAssembly.Instance(module, { wasi_snapshot_preview1: Object.fromEntries(imports) });
  try {
    (instance.exports._start as () => void)();
  } catch (error) {
    if (!(error instanceof Exit)) throw error;
  }
  return concatBytes(written);
}
