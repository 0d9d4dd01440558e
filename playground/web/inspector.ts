// The panes that look into a run. Only the one that is open is computed, and its content is the library's own.

import { activate } from "../../src/tools/report/panes.js";
import { Agent } from "./agent";
import { byId, element } from "./dom";
import { type Answer, PANES, type Pane, type State } from "./protocol";
import { request } from "./state";

const CODE_TITLES = { none: "K, the plain code", sharing: "K+, after the usage analysis", strict: "K+, with strictness", full: "L, after the passes" };

/** The output has said these already. */
const REFUSALS = ["Compile", "UnboundName"];

interface Choices {
  opened: (pane: Pane) => void;
  switched: (without: string[]) => void;
}

function fill(part: HTMLElement, { error, html, text }: Answer): void {
  if (html === undefined) return part.replaceChildren(element("pre", error ? "error" : "listing", error?.text ?? text ?? ""));
  part.innerHTML = html;
  activate(part);
}

export class Inspector {
  private readonly agent: Agent;
  private readonly tabs: HTMLElement[];
  private readonly switches: HTMLInputElement[];

  constructor(module: WebAssembly.Module, passes: NonNullable<Answer["passes"]>, { opened, switched }: Choices) {
    this.agent = new Agent(module);
    this.tabs = PANES.map((pane) => byId(`tab-${pane}`));
    this.tabs.forEach((tab, index) => {
      tab.addEventListener("click", () => opened(PANES[index]));
      tab.addEventListener("keydown", ({ key }) => {
        const next = this.tabs.at((index + (key === "ArrowRight" ? 1 : -1)) % PANES.length);
        if (key !== "ArrowRight" && key !== "ArrowLeft") return;
        next?.focus();
        next?.click();
      });
    });
    this.switches = passes.map(({ name, summary }) => {
      const box = Object.assign(element("input", ""), { type: "checkbox", name });
      byId("passes").append(Object.assign(element("label", "", box, name), { title: summary.replaceAll("`", "") }));
      box.addEventListener("change", () => switched(this.switches.filter((it) => !it.checked).map((it) => it.name)));
      return box;
    });
  }

  async show(state: State): Promise<void> {
    const [pane, savings] = [byId("pane"), byId("savings")];
    this.tabs.forEach((tab, index) => {
      tab.ariaSelected = String(PANES[index] === state.pane);
      tab.tabIndex = PANES[index] === state.pane ? 0 : -1;
    });
    this.switches.forEach((box) => (box.checked = !state.without.includes(box.name)));
    const hasPasses = state.pane === "code" && state.level === "full";
    byId("code-choices").hidden = state.pane !== "code";
    byId("code-title").textContent = CODE_TITLES[state.level];
    byId("pass-choices").hidden = !hasPasses;
    const machineLevel = pane.querySelector("select")?.value;
    const asked = this.agent.ask(request(state.pane, state));
    pane.replaceChildren(element("p", "hint", "Working…"));
    const answer = await asked;
    if (!answer) return;
    if (answer.error && REFUSALS.includes(answer.error.kind)) {
      pane.replaceChildren(element("p", "hint", "There is nothing to show until the program runs."));
    } else {
      fill(pane, answer);
    }
    // The machine has only the thesis's levels, and a choice of its own among those.
    const choice = pane.querySelector("select");
    if (choice) {
      choice.value = state.level === "full" ? (machineLevel ?? "none") : state.level;
      choice.dispatchEvent(new Event("input", { bubbles: true }));
    }
    if (answer.error || !hasPasses) return savings.replaceChildren();
    const saved = await this.agent.ask(request("savings", state));
    if (saved) fill(savings, saved);
  }

  stop(): void {
    if (this.agent.isBusy) byId("pane").replaceChildren(element("p", "hint", "Stopped."));
    this.agent.stop();
  }
}
