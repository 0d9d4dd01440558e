// A worker that can be stopped at any time, and is replaced when it dies.

import type { Answer, Reply, Request, Stream } from "./protocol";

declare const WORKER_SCRIPT: string;

const SCRIPT = URL.createObjectURL(new Blob([WORKER_SCRIPT], { type: "text/javascript" }));

interface Job {
  /** It is given nothing if the job is stopped. */
  finish: (answer?: Answer) => void;
  write?: (stream: Stream, text: string) => void;
}

export class Agent {
  private worker?: Worker;
  private job?: Job;

  constructor(private readonly module: WebAssembly.Module) {}

  get isBusy(): boolean {
    return this.job !== undefined;
  }

  /** Stops whatever it is doing, and answers this. There is no answer if this is stopped in turn. */
  ask(request: Request, write?: Job["write"]): Promise<Answer | undefined> {
    this.stop();
    return new Promise((finish) => {
      this.job = { finish, write };
      (this.worker ??= this.start()).postMessage(request);
    });
  }

  /** A worker that computes reads no message, so it is ended. */
  stop(): void {
    if (this.isBusy) this.discard(undefined);
  }

  private finish(answer: Answer | undefined): void {
    const { job } = this;
    this.job = undefined;
    job?.finish(answer);
  }

  private discard(answer: Answer | undefined): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.finish(answer);
  }

  private start(): Worker {
    const worker = new Worker(SCRIPT);
    worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => {
      if (worker !== this.worker) return;
      if ("stream" in data) this.job?.write?.(data.stream, data.text);
      // The memory of WebAssembly never shrinks, so a worker that has met the limit is not kept.
      else if (data.answer.error?.kind === "HeapLimit") this.discard(data.answer);
      else this.finish(data.answer);
    });
    worker.addEventListener("error", (event) => {
      event.preventDefault();
      const text = `The worker has died (${event.message}). Your program is kept, and a new worker takes over.\n`;
      if (worker === this.worker) this.discard({ error: { kind: "Died", text } });
    });
    worker.postMessage(this.module);
    return worker;
  }
}
