import { Cancelled, Runner } from "./engine/runner";
import { messageOf, notify, showBusy } from "./panels/status";

/** Runs a job that the user asked for, on a worker of its own so that edits go on. `work` gives the news to show. */
export async function runTask(doing: string, failure: string, work: (runner: Runner) => Promise<string[]>) {
  const runner = new Runner();
  showBusy(doing, () => runner.close());
  try {
    notify(await work(runner));
  } catch (error) {
    notify(error instanceof Cancelled ? [] : [`${failure}: ${messageOf(error)}`], "error");
  } finally {
    runner.close();
  }
}
