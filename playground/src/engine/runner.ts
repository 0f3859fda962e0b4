// The page's side of a worker.

import type { Fault } from "../../engine/pkg/engine";
import type { Inputs, JobName, Output, Plain } from "./jobs";
import { compiled } from "./module";
import type { Reply, Request } from "./worker";
// The worker's code is within the page's, so starting one fetches nothing.
import EngineWorker from "./worker?worker&inline";

export type Place = Partial<Plain<Fault>>;

/** A job has failed. If the scene is at fault, `place` says where. */
export class JobError extends Error {
  constructor(
    message: string,
    readonly place: Place = {},
  ) {
    super(message);
  }
}

/** A job was stopped, which needs no message. */
export class Cancelled extends Error {}

/** Runs one job at a time. */
export class Runner {
  #worker: Worker | undefined;
  #reject: ((error: Error) => void) | undefined;

  constructor(readonly onProgress?: (share: number) => void) {}

  /** Starts a job, and cancels the one that is running. */
  run<J extends JobName>(job: J, ...inputs: Inputs<J>): Promise<Output<J>> {
    this.cancel();
    const worker = (this.#worker ??= new EngineWorker());
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      worker.onmessage = ({ data: reply }: MessageEvent<Reply>) => {
        if ("progress" in reply) return this.onProgress?.(reply.progress);
        if ("trap" in reply) return this.#abort(new JobError(reply.trap));
        this.#reject = undefined;
        if ("fault" in reply) reject(new JobError(reply.fault.message, reply.fault));
        else resolve(reply.output as Output<J>);
      };
      worker.onerror = (event) => this.#abort(new JobError(`the worker has stopped: ${event.message}`));
      compiled.then(
        (module) => worker.postMessage({ module, job, inputs } satisfies Request),
        (error: unknown) => this.#abort(new JobError(`the engine cannot be loaded: ${String(error)}`)),
      );
    });
  }

  /** A static page gets no memory to share with a worker, and so no flag to raise. The worker is ended instead. */
  cancel(): void {
    if (this.#reject) this.close();
  }

  /** Cancels any job, and gives back the worker's memory. */
  close(): void {
    this.#abort(new Cancelled());
  }

  #abort(error: Error): void {
    if (this.#worker) this.#worker.onmessage = null;
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#reject?.(error);
    this.#reject = undefined;
  }
}
