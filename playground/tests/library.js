// The library as WebAssembly, in Node's own thread.

import { readFileSync } from "node:fs";
import { answer, initSync } from "../generated/kvm.js";

initSync({ module: readFileSync(new URL("../generated/kvm_bg.wasm", import.meta.url)) });

const USUAL = { inputs: {}, stdin: "", level: "full", without: [], maxHeap: 256 << 20, maxSteps: 1e12, maxOutput: 1e8 };

/** The answer, with what has been written to each stream. */
export function ask(tool, request) {
  const written = { output: "", trace: "" };
  globalThis.kvmWrite = (stream, text) => (written[stream] += text);
  return { ...JSON.parse(answer(JSON.stringify({ ...USUAL, ...request, tool }))), ...written };
}
