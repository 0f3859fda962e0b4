// Joins the parts of the page. The editor's text and the dropped files are the only state: all else follows them.

import { longestSide, toBox } from "./bounds";
import { byId, onClick } from "./dom";
import { attachDownloads } from "./downloads";
import { mainFile, snapshot } from "./dropped";
import { Editor } from "./editor/editor";
import type { Output, Source } from "./engine/jobs";
import { linkTo, takeLinkedScene } from "./link";
import { FilesPanel } from "./panels/files";
import { attachGallery } from "./panels/gallery";
import { clearMeasures, outdateMeasures, showMeasures } from "./panels/measures";
import { SectionPanel } from "./panels/section";
import { ShapePanel } from "./panels/shape";
import * as status from "./panels/status";
import { Preview, type Stage } from "./preview";
import { mentionOf } from "./scene/syntax";
import { store } from "./storage";
import { runTask } from "./task";
import { View } from "./view";

/** A model that grows or shrinks by this factor is brought into view again. One drag of a slider at most doubles it. */
const REFIT_FACTOR = 3;

function openView(): View | undefined {
  try {
    return new View(byId("canvas", HTMLCanvasElement));
  } catch (error) {
    status.notify([`There is no picture without WebGL 2: ${status.messageOf(error)}`], "error");
    return undefined;
  }
}

export class Playground {
  readonly #cells = byId("cells", HTMLSelectElement);
  readonly #view = openView();
  readonly #section = new SectionPanel(this.#view);
  readonly #editor: Editor;
  readonly #files: FilesPanel;
  readonly #shape: ShapePanel;
  readonly #preview: Preview;
  /** The model's bounds, when the view was last fitted to it. */
  #fitted = toBox(Float64Array.of(0, 0, 0, 1, 1, 1));
  /** Another scene has been opened, and none of its meshes has come yet. */
  #isNew = true;
  #summary = "";

  constructor(text: string, files: ReadonlyMap<string, Blob>) {
    const modelSize = () => longestSide(this.#fitted);
    this.#editor = new Editor(byId("editor", HTMLElement), text, {
      onText: () => this.#followText(),
      onCursor: (offset) => this.#shape.chooseAt(offset),
      modelSize,
    });
    this.#shape = new ShapePanel(this.#editor, modelSize);
    this.#files = new FilesPanel(files, {
      onDrop: (dropped) => void this.#drop(dropped),
      onRemove: () => this.#remesh(),
    });
    this.#preview = new Preview({
      onStage: (stage) => status.showState(stage, stage === "measures" ? `${this.#summary}; measuring…` : "Meshing…"),
      onProgress: status.showProgress,
      onCoarse: (surface, source) => this.#showSurface(surface, source),
      onFine: (surface, source, seconds) => {
        this.#summary = `${(surface.indices.length / 3).toLocaleString("en")} triangles in ${Math.ceil(1000 * seconds)} ms`;
        this.#showSurface(surface, source);
        status.showWarnings(surface.warnings);
      },
      onMeasures: (measures) => {
        showMeasures(measures);
        status.showState("done", this.#summary);
      },
      onFault: (error, stage) => this.#showFault(error, stage),
    });
    this.#attachActions();
    this.#followText();
    this.#shape.reset();
    void this.#followLink();
  }

  #attachActions(): void {
    attachGallery((text) => {
      status.notify([]);
      this.#open(text);
    });
    attachDownloads(
      () => this.#source(),
      () => Number(this.#cells.value),
    );
    onClick("undo", () => this.#editor.undo());
    onClick("redo", () => this.#editor.redo());
    onClick("fit", () => this.#view?.fit());
    onClick("link", () => void this.#share());
    onClick("stop", () => {
      this.#preview.stop();
      status.showState("stopped", "Stopped");
    });
    this.#cells.addEventListener("change", () => {
      void store("cells", this.#cells.value);
      this.#remesh();
    });
    addEventListener("hashchange", () => void this.#followLink());
    addEventListener("keydown", (event) => {
      const key = event.key.toLowerCase();
      if (event.defaultPrevented || !(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return;
      event.preventDefault();
      if (key === "y" || event.shiftKey) this.#editor.redo();
      else this.#editor.undo();
    });
  }

  #source(): Source {
    return { text: this.#editor.text, files: this.#files.files, filesRevision: this.#files.revision };
  }

  #followText(): void {
    void store("text", this.#editor.text);
    byId("undo", HTMLButtonElement).disabled = !this.#editor.canUndo;
    byId("redo", HTMLButtonElement).disabled = !this.#editor.canRedo;
    this.#shape.update();
    this.#remesh();
  }

  #remesh(): void {
    outdateMeasures();
    void this.#preview.show(this.#source(), Number(this.#cells.value));
  }

  /** Puts another scene in the editor. Undo brings back the one before. */
  #open(text: string): void {
    this.#preview.stop();
    this.#isNew = true;
    clearMeasures();
    this.#editor.replaceAll(text);
    this.#shape.reset();
  }

  #showSurface(surface: Output<"surface">, source: Source): void {
    status.clearFault();
    status.showWarnings([]);
    this.#editor.mark();
    this.#view?.show(surface);
    const bounds = toBox(surface.bounds);
    this.#section.follow(source, bounds);
    if (bounds.isEmpty()) return;

    const growth = longestSide(bounds) / longestSide(this.#fitted);
    const isInView = Math.max(growth, 1 / growth) < REFIT_FACTOR && bounds.intersectsBox(this.#fitted);
    if (isInView && !this.#isNew) return;
    this.#fitted = bounds;
    this.#view?.fit();
    // New sliders would end a drag.
    if (this.#isNew) this.#shape.refitSliders();
    this.#isNew = false;
  }

  #showFault(error: unknown, stage: Stage): void {
    const message = status.messageOf(error);
    const goThere = this.#editor.mark(error);
    const showPlace = () => {
      byId("text-tab", HTMLInputElement).checked = true;
      goThere?.();
    };
    const isMeasuring = stage === "measures";
    status.showFault(isMeasuring ? `No measures: ${message}` : message, goThere && showPlace);
    status.showState("fault", isMeasuring ? this.#summary : "The picture is the last good one");
  }

  async #drop(dropped: File[]): Promise<void> {
    await runTask("Reading…", "The file was not opened", async (runner) => {
      const main = await mainFile(dropped);
      if (!main) return [];
      const files = new Map([...this.#files.files, ...(await snapshot(dropped))]);
      // The scene was waiting for this file, or has an older one of its name.
      if (status.faultText().includes(`${main.name}: `) || mentionOf(this.#editor.text, main.name)) {
        this.#files.set(files);
        this.#remesh();
        return [];
      }
      const { text, notes } = await runner.run("import", { ...this.#source(), files }, main.name);
      if (!mentionOf(text, main.name)) files.delete(main.name);
      this.#files.set(files);
      this.#open(text);
      return dropped.length > 1
        ? [`of ${dropped.length} files, "${main.name}" was opened; a scene can name the others`, ...notes]
        : notes;
    });
  }

  async #share(): Promise<void> {
    const { text, files } = this.#source();
    const field = byId("link-text", HTMLInputElement);
    field.value = await linkTo(text);
    byId("link-files", HTMLElement).hidden = ![...files.keys()].some((name) => mentionOf(text, name));
    byId("link-dialog", HTMLDialogElement).showModal();
    field.select();
    const copied = byId("link-copied", HTMLElement);
    copied.hidden = true;
    try {
      await navigator.clipboard.writeText(field.value);
      copied.hidden = false;
    } catch {
      // The link is selected, for the user to copy.
    }
  }

  async #followLink(): Promise<void> {
    try {
      const text = await takeLinkedScene();
      if (text !== undefined) this.#open(text);
    } catch (error) {
      status.notify([status.messageOf(error)], "error");
    }
  }
}
