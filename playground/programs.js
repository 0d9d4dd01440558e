// Reads programs that say in comments what they are to do, as those of `tests/cases` and `programs` do.

import { readFileSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";

/**
 * The programs in a folder of the project, and below it.
 * @param {string} folder
 */
export function programsIn(folder) {
  const start = fileURLToPath(new URL(`../${folder}/`, import.meta.url));
  const names = readdirSync(start, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".l"));
  return names.sort().map((name) => {
    const text = readFileSync(start + name, "utf8");
    /** The values of the lines `; KEY: VALUE`. @param {string} key */
    const header = (key) => [...text.matchAll(new RegExp(`^; ${key}: ?(.*)$`, "gm"))].map((found) => found[1]);
    const words = header("args").flatMap((line) => line.split(/\s+/));
    /** The values of an option among its `args`. @param {string} name */
    const option = (name) => words.filter((_, index) => words[index - 1] === name);
    const inputs = Object.fromEntries(option("--set").map((setting) => setting.split("=")));
    return { name: name.slice(0, -".l".length), text, header, words, option, inputs };
  });
}

/**
 * A lesson has its prose in lines that start with `;;`, where an empty one parts two paragraphs.
 * @param {ReturnType<typeof programsIn>[number]} program
 * @returns {import("./web/protocol").Example}
 */
export function asExample({ name, text, header, inputs }) {
  const prose = [...text.matchAll(/^;; ?(.*)$/gm)].map((found) => found[1]).join("\n");
  return {
    title: header("title")[0] ?? name,
    paragraphs: prose.split("\n\n").filter((paragraph) => paragraph !== ""),
    source: `${text.replace(/^(;;|; (title|level|pane|args|prints|shows|change|then):).*\n/gm, "").trim()}\n`,
    inputs,
    level: header("level")[0] ?? "full",
    pane: header("pane")[0] ?? "counters",
  };
}
