// L for the editor: colours, brackets and indentation.

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

/** A name or a number. */
export const WORD = /[^\s()[\];"']+'*/;

const KEYWORDS = new Set("! = => <- _ as case cond data do for if import in lam let letrec of quote strict when where with".split(" "));
const NUMBER = /^[+-]?(\d+([./]\d+)?(e[+-]?\d+)?|inf\.0|nan\.0)$/;

interface Reading {
  /** The column of each bracket that is open. */
  brackets: number[];
  isInString: boolean;
}

function token(stream: StringStream, reading: Reading): string | null {
  if (reading.isInString || stream.eat('"')) {
    stream.match(/([^"\\]|\\.?)*/);
    reading.isInString = !stream.eat('"');
    return "string";
  }
  if (stream.match(/;.*/)) return "comment";
  if (stream.eat(/[([]/)) {
    reading.brackets.push(stream.column());
    return "bracket";
  }
  if (stream.eat(/[)\]]/)) {
    reading.brackets.pop();
    return "bracket";
  }
  const isQuoted = stream.eat("'");
  if (!stream.match(WORD)) {
    if (!isQuoted) stream.next();
    return null;
  }
  const word = stream.current();
  if (isQuoted || word === "#t" || word === "#f") return "atom";
  if (NUMBER.test(word)) return "number";
  if (KEYWORDS.has(word)) return "keyword";
  return /^(\p{Lu}|::$)/u.test(word) ? "typeName" : "variableName";
}

const reader = StreamLanguage.define<Reading>({
  name: "L",
  startState: () => ({ brackets: [], isInString: false }),
  token,
  indent: ({ brackets, isInString }) => (isInString ? null : (brackets.at(-1) ?? -2) + 2),
  languageData: { commentTokens: { line: ";" }, closeBrackets: { brackets: ["(", "[", '"'] } },
});

const colours = HighlightStyle.define([
  { tag: tags.keyword, color: "var(--keyword)" },
  { tag: [tags.number, tags.atom, tags.string], color: "var(--constant)" },
  { tag: tags.typeName, color: "var(--constructor)" },
  { tag: [tags.comment, tags.bracket], color: "var(--faint)" },
]);

export const language = [reader, syntaxHighlighting(colours)];
