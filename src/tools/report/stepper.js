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
 * Brings one stepper to life.
 * @param {Element} section
 * @returns {(key: string) => boolean} what a key does, and whether it means anything
 */
function stepper(section) {
  const find = (/** @type {string} */ selector) => /** @type {HTMLElement} */ (section.querySelector(selector));
  /** @type {Data} */
  const { source, texts, runs } = JSON.parse(find("script").textContent ?? "");
  const level = /** @type {HTMLSelectElement} */ (find("select"));
  const slider = /** @type {HTMLInputElement} */ (find("input"));

  /** @param {string} pane @param {number[]} entries */
  function list(pane, entries) {
    const items = entries.map((entry) => {
      const item = document.createElement("li");
      item.textContent = texts[entry];
      item.classList.toggle("marker", texts[entry].startsWith("⟨") || texts[entry].endsWith("black hole"));
      return item;
    });
    find(pane).replaceChildren(...items);
  }

  function draw() {
    const run = runs[level.value];
    slider.max = String(run.length - 1);
    const index = slider.valueAsNumber;
    if (run.length === 0) return;
    const [line, column, code, events, environment, stack, heap] = run[index];
    find("output").textContent = `${index + 1} of ${run.length}`;
    find(".code").textContent = texts[code];
    find(".events").textContent = texts[events];
    find(".printed").textContent = run.slice(0, index + 1).map((transition) => texts[transition[7]]).join("");
    list(".environment", environment);
    list(".stack", stack);
    list(".heap", heap);
    const parts = highlighted(source, line, column);
    const pane = find(".source");
    pane.replaceChildren(...parts);
    pane.scrollTop = parts[1].offsetTop - pane.clientHeight / 2;
  }

  /** @param {string} key */
  function press(key) {
    const [run, index] = [runs[level.value], slider.valueAsNumber];
    const update = run.findIndex((transition, at) => at > index && /(^|, )update p/.test(texts[transition[3]]));
    /** @type {Record<string, number | undefined>} */
    const targets = { Home: 0, ArrowLeft: index - 1, ArrowRight: index + 1, End: run.length, u: Math.max(update, index) };
    if (targets[key] === undefined) return false;
    slider.value = String(targets[key]);
    draw();
    return true;
  }

  for (const button of section.querySelectorAll("button")) {
    button.addEventListener("click", () => press(button.dataset.key ?? ""));
  }
  section.addEventListener("input", draw);
  draw();
  return press;
}

const sections = [...document.querySelectorAll(".stepper")];
const presses = sections.map(stepper);

// Keys go to the stepper in view, unless a control that has its own use for them has the focus.
document.addEventListener("keydown", (event) => {
  const isInView = (/** @type {Element} */ section) => {
    const { top, bottom } = section.getBoundingClientRect();
    return bottom > 0 && top < innerHeight;
  };
  const isTaken = event.target instanceof HTMLSelectElement || event.ctrlKey || event.altKey || event.metaKey;
  if (!isTaken && presses[Math.max(sections.findIndex(isInView), 0)](event.key)) event.preventDefault();
});
