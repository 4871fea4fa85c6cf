// The only ways in which the pages make content. A string always becomes a text node, never markup.
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

export const div = (className: string, ...children: (Node | string)[]) =>
  element("div", className, ...children);

export function button(label: string, action: () => void): HTMLButtonElement {
  const node = element("button", "", label);
  node.type = "button";
  node.addEventListener("click", action);
  return node;
}

export function setText(node: Node, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export function setPressed(node: Element, pressed: boolean): void {
  if (node.getAttribute("aria-pressed") !== String(pressed))
    node.setAttribute("aria-pressed", String(pressed));
}

/** Calls `apply` only with a value unlike the last, since each redraw takes time from the estimator. */
export function onChange<T>(apply: (value: T) => void): (value: T) => void {
  let last: string | undefined;
  return (value) => {
    const key = JSON.stringify(value);
    if (key === last) return;
    last = key;
    apply(value);
  };
}

export function panel(title: string, ...children: Node[]): HTMLElement {
  return div("panel", element("h3", "", title), ...children);
}
