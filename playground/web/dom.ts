// Finds and makes the parts of the page. A string is always taken as text.

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className: string,
  ...children: (string | Node)[]
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** A paragraph in which code stands between backquotes. */
export function paragraph(text: string): HTMLElement {
  return element("p", "", ...text.split("`").map((part, index) => (index % 2 === 1 ? element("code", "", part) : part)));
}
