// Keeps the picture up with the edits: a coarse mesh at once, then a fine one, then the measures.

import type { Output, Source } from "./engine/jobs";
import { Cancelled, Runner } from "./engine/runner";

export type Stage = "coarse" | "fine" | "measures";

export interface PreviewListener {
  onStage(stage: Stage): void;
  onProgress(share: number): void;
  onCoarse(surface: Output<"surface">, source: Source): void;
  onFine(surface: Output<"surface">, source: Source, seconds: number): void;
  onMeasures(measures: Output<"measures">): void;
  onFault(error: unknown, stage: Stage): void;
}

const COARSE_CELLS = 32;
/**
 * A drag sends edits faster than meshes are made, so an edit lets the last coarse mesh finish, for up to this time. A
 * coarse mesh that takes longer is of no use: that of a thin gyroid took ten seconds.
 */
const COARSE_LIMIT_MS = 1000;
/** A fine mesh waits for this pause in the edits, since cancelling it costs a new worker. */
const PAUSE_MS = 200;

export class Preview {
  readonly #listener: PreviewListener;
  readonly #runner = new Runner((share) => this.#listener.onProgress(share));
  /** The newest request. Work on any other ends at its next step. */
  #wanted: { source: Source; cells: number } | undefined;
  /** The making of a coarse mesh. It never fails. */
  #coarse = Promise.resolve();

  constructor(listener: PreviewListener) {
    this.#listener = listener;
  }

  async show(source: Source, cells: number): Promise<void> {
    const request = { source, cells };
    this.#wanted = request;
    const isStale = () => this.#wanted !== request;
    let stage: Stage = "coarse";
    this.#listener.onStage(stage);

    await this.#briefly(this.#coarse);
    if (isStale()) return;
    await (this.#coarse = this.#showCoarse(source));
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    if (isStale()) return;

    try {
      this.#listener.onStage((stage = "fine"));
      const start = performance.now();
      const surface = await this.#runner.run("surface", source, cells);
      this.#listener.onFine(surface, source, (performance.now() - start) / 1000);
      this.#listener.onStage((stage = "measures"));
      this.#listener.onMeasures(await this.#runner.run("measures", source));
    } catch (error) {
      if (!(error instanceof Cancelled)) this.#listener.onFault(error, stage);
    }
  }

  stop(): void {
    this.#wanted = undefined;
    this.#runner.cancel();
  }

  /** Waits for `work`, and cancels the running job if that takes too long. */
  async #briefly<T>(work: Promise<T>): Promise<T> {
    const limit = setTimeout(() => this.#runner.cancel(), COARSE_LIMIT_MS);
    return work.finally(() => clearTimeout(limit));
  }

  async #showCoarse(source: Source): Promise<void> {
    try {
      await this.#runner.run("build", source);
      const surface = await this.#briefly(this.#runner.run("surface", source, COARSE_CELLS));
      if (surface.indices.length > 0) this.#listener.onCoarse(surface, source);
    } catch {
      // Coarse cells may be refused where fine ones are not, so the fine mesh reports the faults.
    }
  }
}
