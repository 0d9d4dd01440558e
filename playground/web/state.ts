// The state as a link and in the browser's storage, and as a request.

import { type Example, LEVELS, PANES, type Request, type State, type Tool } from "./protocol";

const STORAGE_KEY = "kvm-playground";

export const MAX_OUTPUT = 100_000;

/** A pane runs the program several times, and more slowly than a plain run does. */
export function request(tool: Tool, state: State): Request {
  const inputs = Object.fromEntries(Object.entries(state.inputs).filter(([, value]) => value.trim() !== ""));
  const maxSteps = tool === "run" ? 5_000_000_000 : 50_000_000;
  return { ...state, inputs, tool, maxHeap: 128 << 20, maxSteps, maxOutput: MAX_OUTPUT };
}

export function ofExample({ source, inputs, level, pane }: Example): State {
  return { source, inputs: { ...inputs }, stdin: "", level: oneOf(LEVELS, level) ?? "full", without: [], pane: oneOf(PANES, pane) ?? "counters" };
}

function oneOf<T extends string>(choices: readonly T[], text: string | undefined): T | undefined {
  return choices.find((choice) => choice === text);
}

/** Brackets are escaped too, as a mail or a chat may take one for the end of the link. */
function encode(text: string): string {
  const wellFormed = new TextDecoder().decode(new TextEncoder().encode(text));
  return encodeURIComponent(wellFormed).replace(/[()'!*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

/** A `%` that starts no escape stays as it is, and so does `+`. */
function decode(text: string): string {
  const byte = (digits: string) => Number.parseInt(digits, 16);
  return text.replace(/(%[\da-f]{2})+/gi, (run) => new TextDecoder().decode(Uint8Array.from(run.split("%").slice(1), byte)));
}

export function asFragment({ source, inputs, stdin, level, without, pane }: State): string {
  const fields = [
    ...Object.entries(inputs).map(([name, value]) => ["set", `${name}=${value}`]),
    ...without.map((pass) => ["without", pass]),
    ...(stdin === "" ? [] : [["stdin", stdin]]),
    ...(level === "full" ? [] : [["level", level]]),
    ["pane", pane],
  ];
  return `#${[["source", source], ...fields].map(([key, value]) => `${key}=${encode(value)}`).join("&")}`;
}

export function ofFragment(fragment: string): State | undefined {
  const fields = fragment.slice(1).split(/&(?=(?:source|set|without|stdin|level|pane)=)/);
  const all = (key: string) => fields.filter((it) => it.startsWith(`${key}=`)).map((it) => decode(it.slice(key.length + 1)));
  const [source] = all("source");
  if (source === undefined) return undefined;
  return {
    source,
    inputs: Object.fromEntries(all("set").map((setting) => /^([^=]*)=?(.*)$/s.exec(setting)?.slice(1) ?? [])),
    stdin: all("stdin")[0] ?? "",
    level: oneOf(LEVELS, all("level")[0]) ?? "full",
    without: all("without"),
    pane: oneOf(PANES, all("pane")[0]) ?? "counters",
  };
}

/** A browser may refuse its storage, and then a reload starts afresh. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

/** The page as it was last, and the last program that the user has written, which outlasts a look at an example. */
type Slot = "page" | "draft";

/** `example` is the title of the one that the program has come from. */
export function save(slot: Slot, state: State, example: string): void {
  withStorage((storage) => storage.setItem(`${STORAGE_KEY}-${slot}`, JSON.stringify([asFragment(state), example])));
}

export function saved(slot: Slot): [State, string] | undefined {
  return withStorage((storage): [State, string] | undefined => {
    const [fragment, example] = JSON.parse(storage.getItem(`${STORAGE_KEY}-${slot}`) ?? "");
    const state = ofFragment(fragment);
    return state && [state, example];
  });
}
