import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

export const repository = join(import.meta.dirname, "../../..");

/** The native program that FORMWORK names, or else the one that `cargo test` builds. */
export const program = resolve(repository, process.env.FORMWORK ?? "target/debug/formwork");

export function formwork(...words: string[]): string {
  return execFileSync(program, words, { encoding: "utf8", stdio: "pipe" });
}

export function measure(path: string): { volume: number; area: number } {
  return JSON.parse(formwork("measure", path, "--json")) as { volume: number; area: number };
}

/** Compiles a program against the library that was last built with the native one, and runs it in its folder. */
export function runRust(source: string): void {
  const deps = join(dirname(program), "deps");
  const builds = readdirSync(deps).filter((name) => /^libformwork-.*\.rlib$/.test(name));
  const [library] = builds.map((name) => join(deps, name)).sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs);
  const cwd = dirname(source);
  const flags = ["--edition", "2024", "-L", `dependency=${deps}`, "--extern", `formwork=${library}`];
  execFileSync("rustc", [...flags, "-C", "strip=debuginfo", "-o", "program", source], { cwd });
  execFileSync(join(cwd, "program"), { cwd });
}
