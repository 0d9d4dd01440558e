/**
 * Line and column, then places in `texts`: code, events, environment, stack, heap, and what is printed.
 * @typedef {[number, number, number, number, number[], number[], number[], number]} Transition
 * @typedef {{ source: string, texts: string[], runs: Record<string, Transition[]> }} Data
 */

/**
 * The source, with the token at a place marked. Columns count characters, not UTF-16 units.
 * @param {string} source
 * @param {number} line
 * @param {number} column
 * @returns {[string, HTMLElement, string]}
 */
function highlighted(source, line, column) {
  const lines = source.split("\n");
  const before = lines.slice(0, Math.max(line - 1, 0)).map((text) => `${text}\n`);
  const start = before.join("").length + [...(lines[line - 1] ?? "")].slice(0, column - 1).join("").length;
  const mark = document.createElement("mark");
  mark.textContent = line > 0 ? (source.slice(start).match(/^[([]?[^\s()[\]]*/)?.[0] ?? "") : "";
  return [source.slice(0, start), mark, source.slice(start + mark.textContent.length)];
}

/**
 * A pane that shows one of a number of steps. It may know where a further key leads.
 * @typedef {{ length: () => number, draw: (index: number) => void, target?: (key: string, index: number) => number | undefined }} Pane
 */

/** @param {Element} section @param {string} selector */
function find(section, selector) {
  return /** @type {HTMLElement} */ (section.querySelector(selector));
}

/**
 * The steps as L, which are all in the page already.
 * @param {Element} section
 * @returns {Pane}
 */
function evaluation(section) {
  const frames = [...section.querySelectorAll(".frame")];
  return {
    length: () => frames.length,
    draw: (index) => frames.forEach((frame, at) => frame.toggleAttribute("hidden", at !== index)),
  };
}

/**
 * The transitions of the machine.
 * @param {Element} section
 * @returns {Pane}
 */
function machine(section) {
  /** @type {Data} */
  const { source, texts, runs } = JSON.parse(find(section, "script").textContent ?? "");
  const level = /** @type {HTMLSelectElement} */ (find(section, "select"));

  /** @param {string} pane @param {number[]} entries */
  function list(pane, entries) {
    const items = entries.map((entry) => {
      const item = document.createElement("li");
      item.textContent = texts[entry];
      item.classList.toggle("marker", texts[entry].startsWith("⟨") || texts[entry].endsWith("black hole"));
      return item;
    });
    find(section, pane).replaceChildren(...items);
  }

  /** @param {number} index */
  function draw(index) {
    const run = runs[level.value];
    const [line, column, code, events, environment, stack, heap] = run[index];
    find(section, ".code").textContent = texts[code];
    find(section, ".events").textContent = texts[events];
    find(section, ".printed").textContent = run.slice(0, index + 1).map((transition) => texts[transition[7]]).join("");
    list(".environment", environment);
    list(".stack", stack);
    list(".heap", heap);
    const parts = highlighted(source, line, column);
    const pane = find(section, ".source");
    pane.replaceChildren(...parts);
    pane.scrollTop = parts[1].offsetTop - pane.clientHeight / 2;
  }

  /** @param {string} key @param {number} index */
  function target(key, index) {
    const update = runs[level.value].findIndex((transition, at) => at > index && /(^|, )update p/.test(texts[transition[3]]));
    return key === "u" ? Math.max(update, index) : undefined;
  }

  return { length: () => runs[level.value].length, draw, target };
}

/**
 * What a key does in each pane, and whether it means anything there.
 * @type {WeakMap<Element, (key: string) => boolean>}
 */
const presses = new WeakMap();

/** @param {Element} section @param {Pane} pane */
function control(section, pane) {
  const slider = /** @type {HTMLInputElement} */ (find(section, "input"));

  function draw() {
    slider.max = String(pane.length() - 1);
    if (pane.length() === 0) return;
    find(section, "output").textContent = `${slider.valueAsNumber + 1} of ${pane.length()}`;
    pane.draw(slider.valueAsNumber);
  }

  /** @param {string} key */
  function press(key) {
    const index = slider.valueAsNumber;
    const targets = new Map([["Home", 0], ["ArrowLeft", index - 1], ["ArrowRight", index + 1], ["End", pane.length()]]);
    const target = targets.get(key) ?? pane.target?.(key, index);
    if (target === undefined) return false;
    slider.value = String(target);
    draw();
    return true;
  }

  for (const button of section.querySelectorAll("button")) {
    button.addEventListener("click", () => press(button.dataset.key ?? ""));
  }
  section.addEventListener("input", draw);
  presses.set(section, press);
  draw();
}

/**
 * Brings the panes in a part of the page to life.
 * @param {ParentNode} part
 */
export function activate(part) {
  part.querySelectorAll(".evaluation").forEach((section) => control(section, evaluation(section)));
  part.querySelectorAll(".stepper").forEach((section) => control(section, machine(section)));
}

// Keys go to the pane that has the focus, or else to the first in view, unless a control has its own use for them.
document.addEventListener("keydown", (event) => {
  const focus = /** @type {Element} */ (event.target);
  const isTaken = focus.closest("select, textarea, input:not([type=range]), [contenteditable], [role=tab]");
  if (isTaken || event.ctrlKey || event.altKey || event.metaKey) return;
  const isInView = (/** @type {Element} */ section) => {
    const { top, bottom } = section.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  };
  const panes = ".evaluation, .stepper";
  const section = focus.closest(panes) ?? [...document.querySelectorAll(panes)].find(isInView);
  if (section && presses.get(section)?.(event.key)) event.preventDefault();
});
