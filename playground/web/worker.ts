// Runs the library. It is given the compiled module first, and then one request at a time.

import { answer, initSync } from "../generated/kvm.js";
import type { Reply, Request, Stream } from "./protocol";

const reply = (message: Reply) => postMessage(message);

Object.assign(globalThis, { kvmWrite: (stream: Stream, text: string) => reply({ stream, text }) });

// What this throws reaches the page as the worker's `error`.
addEventListener("message", ({ data }: MessageEvent<WebAssembly.Module | Request>) => {
  if ("tool" in data) reply({ answer: JSON.parse(answer(JSON.stringify(data))) });
  else initSync({ module: data });
});
