// The files that the user has dropped, which scenes name by `path`.

import { button, byId, element, onClick } from "../dom";
import { store } from "../storage";

export interface FilesListener {
  onDrop(files: File[]): void;
  onRemove(): void;
}

/** The slices of a CT scan come by the hundred. */
const MOST_LISTED = 6;

export class FilesPanel {
  files: ReadonlyMap<string, Blob>;
  revision = 0;
  readonly #listener: FilesListener;

  constructor(files: ReadonlyMap<string, Blob>, listener: FilesListener) {
    this.files = files;
    this.#listener = listener;
    this.#list();

    const picker = byId("picker", HTMLInputElement);
    onClick("open", () => picker.click());
    picker.addEventListener("change", () => {
      listener.onDrop([...(picker.files ?? [])]);
      picker.value = "";
    });
    for (const type of ["dragover", "dragleave", "drop"] as const) {
      addEventListener(type, (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        document.body.classList.toggle("dropping", type === "dragover");
        if (type === "drop") listener.onDrop([...event.dataTransfer.files]);
      });
    }
  }

  set(files: ReadonlyMap<string, Blob>): void {
    this.files = files;
    this.revision += 1;
    this.#list();
    void store("files", files);
  }

  #list(): void {
    const chip = (label: string, names: string[]) => {
      const remove = () => {
        this.set(new Map([...this.files].filter(([name]) => !names.includes(name))));
        this.#listener.onRemove();
      };
      return element("li", {}, element("span", {}, label), button({ "aria-label": `Remove ${label}` }, remove, "×"));
    };
    const names = [...this.files.keys()];
    const rest = names.slice(MOST_LISTED);
    const chips = names.slice(0, MOST_LISTED).map((name) => chip(name, [name]));
    if (rest.length > 0) chips.push(chip(`${rest.length} more`, rest));
    byId("files", HTMLElement).replaceChildren(...chips);
  }
}
