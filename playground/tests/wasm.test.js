// The library on a target with addresses of 32 bits and no operating system. `npm test` gives it half of Node's stack, as a
// browser's worker may have no more.

import assert from "node:assert/strict";
import { test } from "node:test";
import { programsIn } from "../programs.js";
import { FIGURES } from "./figures.js";
import { ask } from "./library.js";

const LEVELS = ["none", "sharing", "strict", "full"];
const EXIT_CODES = { Runtime: 1, HeapLimit: 3, StepLimit: 3 };

const bytes = (size) => Number.parseInt(size) * 1024 ** (" KMG".indexOf(size.replace(/\d+/, "") || " "));

/** `tests/suite/cases.rs` says what the headers mean. The wording of messages is left to it. */
function checkCase({ name, text, header, words, option, inputs }, level) {
  const lines = (key) => header(key).map((line) => `${line}\n`).join("");
  const [[start], [failure], [maxHeap], [maxSteps]] = [header("starts"), header("fails"), option("--max-heap"), option("--max-steps")];
  const { output, error, counters } = ask("run", {
    source: text, inputs, level, stdin: lines("stdin"), lines: words.includes("--lines"),
    ...(start && { maxOutput: Buffer.byteLength(start) }),
    ...(maxHeap && { maxHeap: Math.min(bytes(maxHeap), 2 ** 32 - 1) }),
    ...(maxSteps && { maxSteps: Number(maxSteps) }),
  });
  const context = `${name} at ${level}\n${error?.text}`;
  assert.equal(output, start ?? lines("prints"), context);
  if (start) return;
  assert.equal(error ? (EXIT_CODES[error.kind] ?? 2) : 0, Number.parseInt(failure ?? "0"), context);
  for (const line of header("counters").filter((it) => it.startsWith(level))) {
    for (const [, key, count] of line.matchAll(/(\w+)=(\d+)/g)) assert.equal(counters[key], Number(count), `${key} of ${context}`);
  }
}

test("the cases that need no files", () => {
  const cases = programsIn("tests/cases").filter(({ text }) => !text.includes("(import "));
  assert.ok(cases.length > 200);
  for (const program of cases) {
    const levels = program.header("levels")[0]?.split(" ") ?? LEVELS;
    levels.forEach((level) => checkCase(program, level));
  }
});

test("the figures of the thesis", () => {
  for (const { name, text } of programsIn("programs/thesis")) {
    const counted = LEVELS.slice(0, 3).map((level) => ask("run", { source: text, level }).counters);
    assert.deepEqual(counted.flatMap(({ checks, updates }) => [checks, updates]), FIGURES.get(name), name);
  }
});

test("the realistic programs are within the limits on nesting", () => {
  for (const { name, text } of programsIn("benches/real")) {
    assert.equal(ask("code", { source: text, level: "strict" }).error, undefined, name);
  }
});

test("a number beyond 32 bits is not taken for a small one", () => {
  const big = 2 ** 32;
  const outcomes = [
    [`(select (array 3 7) ${big + 1})`, "Runtime"],
    [`(vector-ref (vector 1 2) (+ n ${big}))`, "Runtime"],
    [`(substring "abc" 0 (+ n ${big}))`, "Runtime"],
    [`(array (+ n ${big}) 0)`, "HeapLimit"],
    [`(array (* n ${2 ** 29}) 0)`, "HeapLimit"],
    [`(shift-left n ${big * 64})`, "HeapLimit"],
    [`(case (+ n ${big}) of 0 => 'a 1 => 'b 2 => 'c 3 => 'd _ => 'other)`, "other\n"],
    [`(shift-right 5 (+ n ${big}))`, "0\n"],
    ["(shift-right (- 0 (expt 2 70)) (* n 4000000000))", "-1\n"],
    ["(list (* n (expt 2 64)) (- (expt 3 100) (expt 3 100)) (quotient (expt 7 60) (expt 7 30)))", `(${2n ** 64n} 0 ${7n ** 30n})\n`],
  ];
  for (const [source, expected] of outcomes) {
    for (const level of LEVELS) {
      const { output, error } = ask("run", { source, level, inputs: { n: "1" } });
      assert.equal(error?.kind ?? output, expected, `${source} at ${level}\n${error?.text}`);
    }
  }
});

const each = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join(" ");

/** Programs that nest in different ways, by their size. */
const SHAPES = {
  calls: (k) => `${"(succ ".repeat(k)}n${")".repeat(k)}`,
  heads: (k) => `${"(".repeat(k)}id${" id)".repeat(k - 1)} n)`,
  list: (k) => `(length (list ${each(k, (i) => `(+ n ${i})`)}))`,
  quoted: (k) => `(length '(${each(k, String)}))`,
  bindings: (k) => `(let (x0 = n) ${each(k, (i) => `(x${i + 1} = (* x${i} x${i}))`)} in x${k})`,
  clauses: (k) => `${each(k, (i) => `(f (Just ${i}) when (> n ${i}) = ${i})`)} (f (Just 0))`,
  definitions: (k) => `(f0 x = x) ${each(k, (i) => `(f${i + 1} x = (succ (f${i} (+ x ${i}))))`)} (f${k} n)`,
  conditions: (k) => `(cond ${each(k, (i) => `((= n ${i}) ${i})`)} (#t 0))`,
  generators: (k) => `(length (for ${each(k, (i) => `(x${i} <- (range n n))`)} in x0))`,
  pattern: (k) => `(f (list ${each(k, (i) => `x${i}`)}) = x0) (f (replicate ${k} n))`,
  inlined: (k) => `(f0 x = x) ${each(k, (i) => `(f${i + 1} x = ${"(+ n ".repeat(40)}(f${i} x)${")".repeat(40)})`)} (f${k} n)`,
};

test("nesting is refused before the stack of calls is full", () => {
  for (const [name, shape] of Object.entries(SHAPES)) {
    const isTaken = (size, level) => {
      const { error } = ask("run", { source: shape(size), level, inputs: { n: "1" } });
      assert.ok(!error || (error.kind === "Compile" && /at most \d+/.test(error.text)), `${name} of ${size} at ${level}\n${error?.text}`);
      return !error;
    };
    for (const level of ["strict", "full"]) {
      const taken = [20, 40, 60, 90, 125, 170, 240, 5000].map((size) => isTaken(size, level));
      assert.ok(taken[0] && !taken.at(-1), `${name} at ${level}: ${taken}`);
    }
  }
});
