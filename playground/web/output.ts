// Runs the program, and shows what it prints as that comes.

import { Agent } from "./agent";
import { byId, element } from "./dom";
import type { Answer, State } from "./protocol";
import { MAX_OUTPUT, request } from "./state";

function summary({ counters, error }: Answer, level: string): string {
  if (error?.kind.startsWith("Write")) return `Stopped after the first ${MAX_OUTPUT.toLocaleString("en")} bytes.`;
  if (error || !counters) return error?.kind === "Died" ? "The worker has died." : "Failed.";
  const [steps, updates] = [counters.steps, counters.updates].map((count) => count.toLocaleString("en"));
  return `Done at the level ${level}. Machine steps: ${steps}. Updates: ${updates}. Time: ${(counters.run_seconds * 1000).toFixed(0)} ms.`;
}

export class Output {
  private readonly agent: Agent;

  constructor(module: WebAssembly.Module) {
    this.agent = new Agent(module);
  }

  async run(state: State): Promise<void> {
    const output = byId("output");
    const running = this.agent.ask(request("run", state), (stream, text) => {
      output.append(stream === "trace" ? element("span", "trace", text) : text);
    });
    output.replaceChildren();
    byId("remarks").textContent = "";
    byId("status").textContent = "Running…";
    const answer = await running;
    if (!answer) return;
    if (answer.error && !answer.error.kind.startsWith("Write")) output.append(element("span", "error", answer.error.text));
    if (answer.error?.kind === "HeapLimit") output.append(element("span", "trace", "The pane Heap says what holds the memory.\n"));
    byId("remarks").textContent = answer.remarks ?? "";
    byId("status").textContent = summary(answer, state.level);
  }

  stop(): void {
    if (this.agent.isBusy) byId("status").textContent = "Stopped.";
    this.agent.stop();
  }
}
