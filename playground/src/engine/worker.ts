// Runs the engine off the page's thread, one job at a time.

import { Fault, initSync } from "../../engine/pkg/engine";
import { host } from "./host";
import { type Inputs, type JobName, jobs, type Plain, plain } from "./jobs";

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

function explain(trap: unknown): string {
  if (host.panic !== undefined) return `Formwork met a fault of its own: ${host.panic}`;
  if (!(trap instanceof Error)) return String(trap);
  // Rust ends with this instruction when it gets no memory, and says nothing.
  if (trap.message.includes("unreachable")) return "this job is too large: it ran out of memory";
  // The browser's stack ends in an error of its own, and the module's at the edge of its memory.
  if (/call stack|recursion|out of bounds/i.test(trap.message)) return "this job is too large: it ran out of stack";
  return trap.message;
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
    reply(error instanceof Fault ? { fault: plain(error) } : { trap: explain(error) });
  }
});
