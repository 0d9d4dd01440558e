// The page in a real browser. `CHROMIUM` names that, if it is not `chromium` on the path.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { after, test } from "node:test";
import { gzipSync } from "node:zlib";
import { chromium } from "playwright-core";
import { programsIn } from "../programs.js";
import { serve } from "../serve.js";
import { FIGURES } from "./figures.js";

const server = await serve(0, "/some/folder/");
const site = `http://127.0.0.1:${server.address().port}/some/folder/`;
const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath });
after(() => browser.close().then(() => server.close()));

const LOOP = "(spin k = (if (< k 0) k (spin (+ k 1)))) (spin 0)";
const link = (source) => `#source=${encodeURIComponent(source)}`;

/** A test with a page of its own, on which nothing may be thrown. */
function onPage(name, fragment, use, options = {}) {
  test(name, async () => {
    const [page, thrown] = [await (await browser.newContext(options)).newPage(), []];
    page.setDefaultTimeout(20_000);
    page.on("pageerror", (error) => thrown.push(error));
    await page.goto(site + fragment);
    await shows(page, "#status", /^(?!Loading)/);
    await use(page);
    assert.deepEqual(thrown, []);
    await page.context().close();
  });
}

/** Waits until the text of a part of the page matches. */
async function shows(page, selector, pattern) {
  const matches = ([part, source]) => new RegExp(source).test(document.querySelector(part)?.innerText ?? "");
  await page.waitForFunction(matches, [selector, pattern.source ?? pattern]).catch(async () => {
    assert.fail(`${selector} does not match ${pattern}:\n${await page.locator(selector).first().innerText()}`);
  });
}

async function write(page, source) {
  await page.locator(".cm-content").press("ControlOrMeta+a");
  await page.keyboard.insertText(source);
}

async function run(page, source) {
  await write(page, source);
  await page.keyboard.press("ControlOrMeta+Enter");
}

onPage("a program is typed, completed, checked and run, with no network", "", async (page) => {
  await shows(page, "#output", /^3/);
  await page.context().setOffline(true);
  await page.locator(".cm-content").press("ControlOrMeta+a");
  await page.keyboard.type("(take-wh");
  await shows(page, ".cm-tooltip-autocomplete", /take-while/);
  await page.keyboard.type("ile (> n) (from 1");
  await page.locator("#inputs input[name=n]").fill("4");
  await page.keyboard.press("Enter");
  await shows(page, "#output", /^\(1 2 3\)/);

  await write(page, '(list "😀" (+ 1 "a"))');
  await page.locator(".cm-lintRange-error").hover();
  await shows(page, ".cm-diagnostic", /expected a number/);
  await write(page, "(total = 1) (+ totl total)");
  await page.locator(".cm-lintRange-warning").waitFor();
});

onPage("a name says what it is", link("(twice x = (+ x x))\n(map twice (from 1))"), async (page) => {
  await page.locator(".cm-content").press("ControlOrMeta+Home");
  for (let key = 0; key < "(twice x = (+ x".length; key++) await page.keyboard.press("ArrowRight");
  await page.keyboard.press("ControlOrMeta+i");
  await shows(page, ".description", /x has .*\[Many, Many\][^]*Var#[^]*1:15 and 1:17/);
  await page.keyboard.type(" ");
  await page.locator(".cm-line").nth(1).hover({ position: { x: 25, y: 8 } });
  await shows(page, ".description", /map f xs/);
  await write(page, "modulo");
  await page.keyboard.press("ControlOrMeta+i");
  await shows(page, ".description", /sign of the divisor/);
});

onPage("a description comes though the editor is updated while it is fetched", link("modulo"), async (page) => {
  await page.locator(".cm-content").press("ControlOrMeta+End");
  await page.locator(".cm-content").evaluate((content) => {
    const modifier = navigator.platform.startsWith("Mac") ? "metaKey" : "ctrlKey";
    content.dispatchEvent(new KeyboardEvent("keydown", { key: "i", [modifier]: true }));
    content.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft" }));
  });
  await shows(page, ".description", /sign of the divisor/);
});

onPage("an endless list streams, and an endless loop can be stopped", link("(from 1)"), async (page) => {
  await shows(page, "#status", /Stopped after/);
  await run(page, LOOP.replace("(spin 0)", "(list 1 2 (spin 0))"));
  await shows(page, "#output", /^\(1 2/);
  await shows(page, "#status", /Running/);
  await page.context().setOffline(true);
  await page.click("#stop");
  await shows(page, "#status", /Stopped\./);
  await run(page, "(+ 1 2)");
  await shows(page, "#output", /^3\n$/);
});

onPage("it recovers from the heap limit", link("(reverse (from 1))"), async (page) => {
  await shows(page, "#output", /out of memory/);
  await run(page, "(* 6 7)");
  await shows(page, "#output", /^42/);
});

onPage("a worker that dies is replaced, and the text outlasts a reload", link("(+ 1 1)"), async (page) => {
  await shows(page, "#output", /^2/);
  await page.locator(".cm-content").click();
  await run(page, "(+ 2 2)");
  await shows(page, "#output", /^4/);
  await Promise.all(page.workers().map((worker) => worker.evaluate(() => (globalThis.kvmWrite = () => undefined.died))));
  await page.click("#run");
  await shows(page, "#output", /The worker has died/);
  await page.click("#run");
  await shows(page, "#output", /^4/);
  await page.reload();
  await shows(page, "#output", /^4/);
  await page.selectOption("#examples", "Sharing");
  await shows(page, "#output", /^84/);
  await page.click("#draft");
  await shows(page, ".cm-content", /\(\+ 2 2\)/);
});

onPage("the steps go forwards and backwards by keyboard, on a phone in the dark", link("(* 2 (+ 3 4))"), async (page) => {
  await page.locator("#tab-counters").press("ArrowRight");
  await shows(page, ".frame:not([hidden]) mark", /\(\+ 3 4\)/);
  await page.locator("#panel").press("ArrowRight");
  await shows(page, ".frame:not([hidden]) mark", /\(\* 2 7\)/);
  await page.keyboard.press("ArrowLeft");
  await shows(page, "#pane output", /1 of 3/);
  for (const pane of ["machine", "heap", "code", "counters"]) {
    await page.click(`#tab-${pane}`);
    await shows(page, "#pane", /^(?!Working)./);
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), pane);
  }
}, { viewport: { width: 360, height: 700 }, colorScheme: "dark" });

onPage("a shared link has the inputs, the text of stdin and the pane", link("(list (+ n 1) stdin '100%&pane=é)"), async (page) => {
  await page.locator("#inputs input[name=n]").fill("41");
  await page.click("#stdin-box summary");
  await page.fill("#stdin", "a&b\nc");
  await page.click("#tab-machine");
  await page.click("#share");
  const other = await (await browser.newContext()).newPage();
  await other.goto(page.url());
  await shows(other, "#output", /^\(42 \("a&b" "c"\) 100%&pane=é\)/);
  await shows(other, "#pane", /next update/);
});

const MARKUP = "<img/src=x/onerror=alert`1`></script></svg>";
onPage("markup stays text", `${link(`(<i> x = (list x x)) (<i> (trace <b> "${MARKUP}"))`)}&set=%3Cb%3E%3D%22%3Cu%3E%22`, async (page) => {
  await shows(page, "#output", MARKUP);
  for (const pane of ["steps", "machine", "heap", "code", "counters"]) {
    await page.click(`#tab-${pane}`);
    await shows(page, "#pane", /^(?!Working)./);
    assert.equal(await page.locator("img, u, main i:not([class]), main b:not([class])").count(), 0, pane);
  }
});

onPage("a switch shows what its pass saves", `${link("(sum (map square (range 1 1000)))")}&pane=code`, async (page) => {
  await shows(page, "#savings", /all/);
  await page.uncheck("#passes [name=fusion]");
  await shows(page, "#savings", /without fusion[^]*\+\d+%/);
  await shows(page, "#pane", /\(::/);
  await page.selectOption("#level", "sharing");
  await shows(page, "#pane", /Var#/);
});

onPage("the figures of the thesis come out", "", async (page) => {
  for (const [name, figures] of FIGURES) {
    await page.selectOption("#examples", name);
    const bars = (offset) => ["none", "sharing", "strict"].map((level, index) => `${level}\n${figures[2 * index + offset]}\n`).join("");
    await shows(page, "#pane", `checks\n${bars(0)}[^]*updates\n${bars(1)}`);
  }
});

// A lesson says what its pane `shows`, which `change` it asks for, and what the page has `then`.
onPage("each lesson shows what it says", "", async (page) => {
  for (const [index, { header }] of programsIn("programs/tour").entries()) {
    if (index > 0) await page.click("#next");
    await shows(page, "#lesson-title", header("title")[0]);
    await shows(page, "#pane", header("shows")[0]);
    assert.equal(await page.locator(".cm-lintRange").count(), 0);
    const [before, changed] = header("change")[0].split(" => ");
    const source = (await page.locator(".cm-line").allTextContents()).join("\n");
    assert.ok(source.includes(before), before);
    await run(page, source.replace(before, changed));
    await shows(page, "[aria-label='The run']", header("then")[0]);
  }
});

test("the site is small", () => {
  const folder = new URL("../dist/", import.meta.url);
  const sizes = readdirSync(folder).map((name) => gzipSync(readFileSync(new URL(name, folder))).length);
  assert.ok(sizes.reduce((sum, size) => sum + size) < 1_500_000, String(sizes));
});
