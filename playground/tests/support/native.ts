import { execFileSync } from "node:child_process";
import { join, resolve } from "node:path";

export const repository = join(import.meta.dirname, "../../..");

/** The native program that FORMWORK names, or else the one that `cargo test` builds. */
export const program = resolve(repository, process.env.FORMWORK ?? "target/debug/formwork");

export function formwork(...words: string[]): string {
  return execFileSync(program, words, { encoding: "utf8", stdio: "pipe" });
}

export function measure(path: string): { volume: number; area: number } {
  return JSON.parse(formwork("measure", path, "--json")) as { volume: number; area: number };
}
