// The page: its state, and what each control does with that.

import { Agent } from "./agent";
import { byId, element, paragraph } from "./dom";
import { createEditor } from "./editor";
import { Inspector } from "./inspector";
import { Output } from "./output";
import type { Example, State } from "./protocol";
import { asFragment, ofExample, ofFragment, request, save, saved } from "./state";

declare const TOUR: Example[];
declare const THESIS: Example[];

async function compiled(): Promise<WebAssembly.Module> {
  try {
    return await WebAssembly.compile(await (await fetch("kvm.wasm")).arrayBuffer());
  } catch (error) {
    byId("status").textContent = `kvm could not be loaded: ${error}. The page must come from a web server, and needs WebAssembly.`;
    throw error;
  }
}

const module = await compiled();
const [checker, describer, output] = [new Agent(module), new Agent(module), new Output(module)];
const [menu, levels] = [byId<HTMLSelectElement>("examples"), byId<HTMLSelectElement>("level")];
const stdin = byId<HTMLTextAreaElement>("stdin");

let state = ofExample(TOUR[0]);
const { names = [], passes = [] } = (await checker.ask(request("names", state))) ?? {};

/** Once the user has changed anything, a reload must give that, and not the link that the page was opened with. */
function change(changes: Partial<State>): void {
  state = { ...state, ...changes };
  save("page", state, menu.value);
  if ("source" in changes || "inputs" in changes || "stdin" in changes) {
    save("draft", state, menu.value);
    byId("stale").hidden = byId("draft").hidden = false;
  }
  if (location.hash !== "") history.replaceState(null, "", location.pathname + location.search);
}

const inspector = new Inspector(module, passes, {
  opened: (pane) => {
    change({ pane });
    void inspector.show(state);
  },
  switched: (without) => run({ without }),
});

const editor = createEditor(byId("editor"), {
  names,
  describe: (tool) => describer.ask(request(tool, state)),
  changed: (source) => source !== state.source && change({ source }),
  check: async () => {
    const answer = await checker.ask(request("check", state));
    if (answer?.inputs) showInputs(answer.inputs);
    return answer;
  },
});

function run(changes?: Partial<State>): void {
  if (changes) change(changes);
  byId("stale").hidden = true;
  byId("shared").textContent = "";
  void output.run(state);
  void inspector.show(state);
}

/** A field that stays is not made anew, so that it keeps the focus. */
function showInputs(inputs: string[]): void {
  const fields = byId("inputs");
  if ([...fields.querySelectorAll("input")].map((it) => it.name).join(" ") === inputs.join(" ")) return;
  const field = (name: string) => {
    const value = Object.hasOwn(state.inputs, name) ? state.inputs[name] : "";
    const input = Object.assign(element("input", ""), { name, value, placeholder: "a value", autocapitalize: "off" });
    input.addEventListener("input", () => change({ inputs: { ...state.inputs, [name]: input.value } }));
    input.addEventListener("keydown", ({ key }) => key === "Enter" && run());
    return element("label", "", element("code", "", `${name} =`), input);
  };
  fields.replaceChildren(...inputs.map(field));
}

/** `title` is that of the example that it has come from, if any. */
function open(next: State, title: string): void {
  state = { ...next, without: next.without.filter((name) => passes.some((pass) => pass.name === name)) };
  editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: state.source } });
  [menu.value, levels.value, stdin.value] = [title, state.level, state.stdin];
  byId<HTMLDetailsElement>("stdin-box").open = state.stdin !== "";
  showInputs([]);
  showInputs(Object.keys(state.inputs));

  const number = TOUR.findIndex((lesson) => lesson.title === title);
  byId("lesson").hidden = number < 0;
  byId("lesson-title").textContent = `${number + 1} of ${TOUR.length}: ${title}`;
  byId("lesson-text").replaceChildren(...(TOUR[number]?.paragraphs ?? []).map(paragraph));
  byId<HTMLButtonElement>("previous").disabled = number === 0;
  byId<HTMLButtonElement>("next").disabled = number === TOUR.length - 1;
  run();
}

function openExample(example: Example | undefined): void {
  if (!example) return;
  open(ofExample(example), example.title);
  change({});
}

async function share(): Promise<void> {
  const shown = new Set([...byId("inputs").querySelectorAll("input")].map((it) => it.name));
  const inputs = Object.fromEntries(Object.entries(state.inputs).filter(([name]) => shown.has(name)));
  history.replaceState(null, "", asFragment({ ...state, inputs }));
  const isCopied = await navigator.clipboard?.writeText(location.href).then(() => true, () => false);
  byId("shared").textContent = isCopied ? "The link is copied, and is in the address bar." : "The link is in the address bar.";
}

for (const [label, examples] of [["The tour", TOUR], ["The thesis's programs", THESIS]] as const) {
  menu.append(Object.assign(element("optgroup", "", ...examples.map(({ title }) => new Option(title, title))), { label }));
}
menu.addEventListener("change", () => openExample([...TOUR, ...THESIS].find(({ title }) => title === menu.value)));
for (const [id, distance] of [["previous", -1], ["next", 1]] as const) {
  byId(id).addEventListener("click", () => openExample(TOUR[TOUR.findIndex(({ title }) => title === menu.value) + distance]));
}
levels.addEventListener("change", () => run({ level: levels.value as State["level"] }));
stdin.addEventListener("input", () => change({ stdin: stdin.value }));
byId("run").addEventListener("click", () => run());
byId("stop").addEventListener("click", () => [output, inspector].forEach((it) => it.stop()));
byId("draft").hidden = !saved("draft");
byId("draft").addEventListener("click", () => {
  open(...(saved("draft") ?? [state, menu.value]));
  change({});
});
byId("share").addEventListener("click", share);
addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
  if (ctrlKey || metaKey) byId(key === "Enter" ? "run" : key === "." ? "stop" : "")?.click();
});

function openLink(): boolean {
  const linked = ofFragment(location.hash);
  if (linked) open(linked, "");
  return linked !== undefined;
}

addEventListener("hashchange", openLink);
if (!openLink()) open(...(saved("page") ?? [state, TOUR[0].title]));
