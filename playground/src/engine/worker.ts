// Runs the engine off the page's thread, one job at a time.

import { Fault, initSync } from "../../engine/pkg/engine";
import { host } from "./host";
import { type Inputs, type JobName, jobs, type Plain, plain } from "./jobs";
import { explainTrap } from "./trap";

export interface Request {
  module: WebAssembly.Module;
  job: JobName;
  inputs: Inputs<JobName>;
}

/** After a `trap` the engine's memory may be in any state, so the worker must be replaced. */
export type Reply = { progress: number } | { output: unknown } | { fault: Plain<Fault> } | { trap: string };

/** A bar cannot show less, and each message costs the page some time. */
const PROGRESS_STEP = 0.02;

function reply(message: Reply): void {
  postMessage(message);
}

addEventListener("message", ({ data: { module, job, inputs } }: MessageEvent<Request>) => {
  let reported = 0;
  host.files = inputs[0].files;
  host.onProgress = (progress) => {
    if (progress < reported + PROGRESS_STEP) return;
    reported = progress;
    reply({ progress });
  };
  try {
    initSync({ module });
    reply({ output: Reflect.apply(jobs[job], undefined, inputs) });
  } catch (error) {
    reply(error instanceof Fault ? { fault: plain(error) } : { trap: explainTrap(error, host.panic) });
  }
});
