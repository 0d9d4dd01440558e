// The 60 figures of section 5.4.1 of the thesis, from the one place where the project has them.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

const rows = readFileSync(new URL("../../tests/suite/thesis.rs", import.meta.url), "utf8").matchAll(/\("([\w-]+)", (\[[\d, ]+\])/g);

/** For each program, its checks and updates at `none`, `sharing` and `strict`. */
export const FIGURES = new Map([...rows].map(([, name, figures]) => [name, JSON.parse(figures)]));

assert.equal([...FIGURES.values()].flat().length, 60);
