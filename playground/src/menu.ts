// A button that opens a list of actions.

import { button, byId, element } from "./dom";

export interface MenuItem {
  label: string;
  /** Stands beside the label. */
  note?: string;
  /** Shows under the pointer. */
  title?: string;
  action: () => void;
}

const MARGIN = 6;

export function attachMenu(id: string, columns: number, items: MenuItem[]): void {
  const opener = byId(id, HTMLButtonElement);
  const menu = element("div", { class: "menu", popover: "auto", role: "menu", "aria-labelledby": id });
  menu.style.gridTemplateColumns = `repeat(${columns}, auto)`;
  const buttons = items.map(({ label, note, title, action }, index) => {
    const choose = () => {
      menu.hidePopover();
      action();
    };
    const made = button({ role: "menuitem", title, tabindex: -1 }, choose, label);
    if (note) made.append(element("small", {}, note));
    made.autofocus = index === 0;
    return made;
  });
  menu.append(...buttons);
  opener.after(menu);
  opener.popoverTargetElement = menu;
  opener.ariaHasPopup = "menu";

  menu.addEventListener("toggle", () => {
    const { left, bottom } = opener.getBoundingClientRect();
    menu.style.left = `${Math.max(MARGIN, Math.min(left, innerWidth - menu.offsetWidth - MARGIN))}px`;
    menu.style.top = `${Math.max(MARGIN, Math.min(bottom + MARGIN, innerHeight - menu.offsetHeight - MARGIN))}px`;
  });
  menu.addEventListener("keydown", (event) => {
    if (event.key === "Tab") menu.hidePopover();
    const step = { ArrowDown: columns, ArrowUp: -columns, ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const current = buttons.findIndex((it) => it === document.activeElement);
    buttons.at((current + step) % buttons.length)?.focus();
  });
}
