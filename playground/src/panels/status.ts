// What the page tells of its work: the stage, the fault in the scene, the warnings, and news of other jobs.

import { button, byId, element } from "../dom";
import type { Stage } from "../preview";

const status = byId("status", HTMLElement);
const bar = byId("progress", HTMLProgressElement);
const fault = byId("fault", HTMLElement);
const warnings = byId("warnings", HTMLDetailsElement);
const notice = byId("notice", HTMLElement);

const MOST_WARNINGS = 20;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function showState(state: Stage | "done" | "fault" | "stopped", text: string): void {
  status.dataset.state = state;
  byId("status-text", HTMLElement).textContent = text;
  bar.removeAttribute("value");
}

export function showProgress(share: number): void {
  bar.value = share;
}

export function showFault(message: string, goThere: (() => void) | undefined): void {
  fault.replaceChildren(element("span", {}, message), ...(goThere ? [button({}, goThere, "Show")] : []));
}

export function faultText(): string {
  return fault.textContent;
}

export function clearFault(): void {
  fault.replaceChildren();
}

export function showWarnings(texts: string[]): void {
  const items = texts.slice(0, MOST_WARNINGS).map((text) => element("li", {}, text));
  if (texts.length > items.length) items.push(element("li", {}, `and ${texts.length - items.length} more`));
  const summary = element("summary", {}, texts.length === 1 ? "1 warning" : `${texts.length} warnings`);
  warnings.replaceChildren(summary, element("ul", {}, ...items));
  warnings.hidden = texts.length === 0;
}

/** Shows some lines until the next notice, or until the user closes them. With none it clears the last. */
export function notify(lines: string[], kind: "news" | "error" = "news"): void {
  notice.className = kind;
  const close = button({ "aria-label": "Close the notice" }, () => notify([]), "×");
  notice.replaceChildren(...(lines.length ? [element("span", {}, lines.join("\n")), close] : []));
}

export function showBusy(text: string, cancel: () => void): void {
  notice.className = "news";
  notice.replaceChildren(element("span", {}, text), button({}, cancel, "Cancel"));
}
