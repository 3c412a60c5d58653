// Elements are built from text nodes only, so a name from a model is never read as markup.

export type Child = Node | string | false | null | undefined | Child[];
type Attributes = Record<string, string | number | boolean | undefined>;

export function h<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, attributes: Attributes = {}, ...children: Child[]) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  return fill(element, children);
}

const flatten = (children: Child[]): (Node | string)[] =>
  children.flatMap((child) => (Array.isArray(child) ? flatten(child) : child ? [child] : []));

/** Replaces the children. Focus stays with the control of the same `data-key`, or else inside the parent. */
export function fill<Parent extends HTMLElement>(parent: Parent, ...children: Child[]): Parent {
  const focused = document.activeElement;
  const hadFocus = focused instanceof HTMLElement && focused !== parent && parent.contains(focused);
  parent.replaceChildren(...flatten(children));
  if (hadFocus) {
    const controls = [...parent.querySelectorAll<HTMLElement>("button, input, select, a")];
    const same = controls.find((control) => control === focused || control.dataset.key === (focused.dataset.key ?? null));
    (same ?? controls[0])?.focus({ preventScroll: true });
  }
  return parent;
}

export const afterPaint = (act: () => void) => void requestAnimationFrame(() => setTimeout(act));

export function button(label: Child, act: () => void, attributes: Attributes = {}): HTMLButtonElement {
  const element = h("button", { type: "button", ...attributes }, label);
  element.dataset.key ??= element.ariaLabel ?? element.textContent;
  element.addEventListener("click", act);
  return element;
}

export const field = (label: string, control: HTMLElement) => h("label", { class: "field" }, h("span", {}, label), control);

export const select = (choices: [value: string, label: string][]) =>
  h(
    "select",
    {},
    choices.map(([value, label]) => h("option", { value }, label)),
  );

/** A form that is handled here, never sent. */
export function form(attributes: Attributes, submit: () => void, ...children: Child[]): HTMLFormElement {
  const element = h("form", attributes, children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    submit();
  });
  return element;
}

/** A heading that ends in `>` makes a column of numbers. The first cell names its row. */
export function table(caption: string, headings: string[], rows: Child[][]): HTMLElement {
  const align = (column: number) => (headings[column]?.endsWith(">") ? "number" : undefined);
  const head = headings.map((text, column) => h("th", { scope: "col", class: align(column) }, text.replace(/>$/, "")));
  const body = rows.map((cells) =>
    h(
      "tr",
      {},
      cells.map((cell, column) =>
        column === 0 ? h("th", { scope: "row", class: align(0) }, cell) : h("td", { class: align(column) }, cell),
      ),
    ),
  );
  return h(
    "div",
    { class: "table", role: "group", "aria-label": caption, tabindex: 0 },
    h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)),
  );
}

export type Fact = [term: string, description: Child] | false | undefined | null;

export const facts = (rows: Fact[], kind = "facts") =>
  h(
    "dl",
    { class: kind },
    rows.map((row) => row && h("div", {}, h("dt", {}, row[0]), h("dd", {}, row[1]))),
  );

export const section = (title: string, lead: Child, ...children: Child[]) =>
  h("section", {}, h("h2", {}, title), lead && h("p", { class: "note" }, lead), children);
