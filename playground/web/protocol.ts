// What passes between the page, its workers and the library. `src/request.rs` is the other side.

export const LEVELS = ["none", "sharing", "strict", "full"] as const;
export const PANES = ["counters", "steps", "machine", "heap", "code"] as const;
export type Pane = (typeof PANES)[number];

/** All that the user has chosen. A link holds it, and so does the browser's storage. */
export interface State {
  source: string;
  /** Each value is written as for `--set`. */
  inputs: Record<string, string>;
  stdin: string;
  level: (typeof LEVELS)[number];
  /** The passes that are switched off. */
  without: string[];
  pane: Pane;
}

export interface Example {
  title: string;
  paragraphs: string[];
  source: string;
  inputs: Record<string, string>;
  level: string;
  pane: string;
}

export type Tool = Pane | "names" | "check" | "run" | "savings" | { describe: { name: string; line: number; column: number } };

export interface Request extends State {
  tool: Tool;
  maxHeap: number;
  maxSteps: number;
  maxOutput: number;
}

export interface Finding {
  message: string;
  help: string | null;
  line: number | null;
  column: number | null;
}

/** Each tool gives some of these. */
export interface Answer {
  error?: { kind: string; text: string } | null;
  /** A pane of the library's, in which all text from the program is escaped. */
  html?: string;
  text?: string | null;
  names?: string[];
  passes?: { name: string; summary: string }[];
  errors?: Finding[];
  warnings?: Finding[];
  inputs?: string[];
  /** The warnings of a run, as the command prints them. */
  remarks?: string;
  counters?: { steps: number; updates: number; run_seconds: number };
}

export type Stream = "output" | "trace";

/** What a worker says: any number of writes, and then the answer to its request. */
export type Reply = { stream: Stream; text: string } | { answer: Answer };
