// The editor, which asks the library what is wrong with the text and what its names mean.

import { type CompletionContext, autocompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { type Diagnostic, linter, lintKeymap } from "@codemirror/lint";
import type { Text } from "@codemirror/state";
import { EditorView, type Tooltip, activateHover, hoverTooltip, keymap, lineNumbers } from "@codemirror/view";
import { element } from "./dom";
import { WORD, language } from "./language";
import type { Answer, Finding, Tool } from "./protocol";

/** The text is checked after a pause of so many milliseconds. */
const PAUSE = 80;

interface Helpers {
  /** Those that every program is offered. */
  names: string[];
  check: () => Promise<Answer | undefined>;
  describe: (tool: Tool) => Promise<Answer | undefined>;
  changed: (source: string) => void;
}

function wordsOf(text: string) {
  return [...text.matchAll(new RegExp(WORD, "g"))];
}

/** The library counts columns in characters, and the editor in units of UTF-16. */
function diagnostic(text: Text, { message, help, line, column }: Finding, severity: Diagnostic["severity"]): Diagnostic {
  const row = text.line(Math.min(line ?? 1, text.lines));
  const start = [...row.text].slice(0, (column ?? 1) - 1).join("").length;
  const token = new RegExp(`^[(['"]?(${WORD.source})?`).exec(row.text.slice(start))?.[0] ?? "";
  const [from, to] = [row.from + start, Math.min(row.from + start + (token.length || 1), row.to)];
  return { from, to, severity, message: help ? `${message}\n${help}` : message };
}

export function createEditor(parent: Element, { names, check, describe, changed }: Helpers): EditorView {
  async function lint({ state: { doc } }: EditorView): Promise<Diagnostic[]> {
    const { errors = [], warnings = [] } = (await check()) ?? {};
    return [...errors.map((it) => diagnostic(doc, it, "error")), ...warnings.map((it) => diagnostic(doc, it, "warning"))];
  }

  function complete(context: CompletionContext) {
    const word = context.matchBefore(WORD);
    const before = context.state.sliceDoc(context.state.doc.lineAt(context.pos).from, context.pos);
    if (!word || /;|^[^"]*("[^"]*"[^"]*)*"[^"]*$/.test(before) || (word.text.length < 2 && !context.explicit)) return null;
    const own = wordsOf(context.state.doc.toString().replace(/;.*|"[^"]*"/g, "")).map(([text]) => text);
    const labels = new Set([...own.filter((text) => /^\p{L}/u.test(text) && text !== word.text), ...names]);
    // A whole name needs no offer, and Enter must then start a new line.
    const isWhole = names.includes(word.text) || own.filter((text) => text === word.text).length > 1;
    return isWhole && !context.explicit ? null : { from: word.from, options: [...labels].map((label) => ({ label })) };
  }

  async function hover({ state: { doc } }: EditorView, place: number) {
    const row = doc.lineAt(place);
    const word = wordsOf(row.text).find((it) => it.index <= place - row.from && place - row.from <= it.index + it[0].length);
    if (!word) return null;
    const column = Array.from(row.text.slice(0, word.index)).length + 1;
    const text = (await describe({ describe: { name: word[0], line: row.number, column } }))?.text;
    const pos = row.from + word.index;
    return text ? { pos, end: pos + word[0].length, create: () => ({ dom: element("pre", "description", text.replaceAll("`", "").trimEnd()) }) } : null;
  }

  /**
   * The editor drops a tooltip that it is waiting for at any update, such as the answer of a check.
   * So one that a key has asked for is fetched first, and then handed over here.
   */
  let fetched: Tooltip | null = null;

  function describeAtCursor(view: EditorView): boolean {
    const { doc, selection } = view.state;
    void hover(view, selection.main.head).then((tooltip) => {
      if (!tooltip || view.state.doc !== doc) return;
      fetched = tooltip;
      activateHover(view, selection.main.head, 1);
      fetched = null;
    });
    return true;
  }

  // Tab is left to the browser, so that it leads out of the editor. Mod-Enter is the page's.
  const keys = [{ key: "Mod-i", run: describeAtCursor }, { key: "Mod-Enter", run: () => true }];
  return new EditorView({
    parent,
    extensions: [
      language,
      lineNumbers(),
      history(),
      bracketMatching(),
      closeBrackets(),
      autocompletion({ override: [complete], icons: false }),
      linter(lint, { delay: PAUSE }),
      hoverTooltip((view, place) => fetched ?? hover(view, place), { hideOnChange: true }),
      keymap.of([...keys, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap, ...lintKeymap]),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of((update) => update.docChanged && changed(update.state.doc.toString())),
    ],
  });
}
