// The files that the page writes.

import { element } from "./dom";
import type { Source } from "./engine/jobs";
import type { Runner } from "./engine/runner";
import { attachMenu } from "./menu";
import { runTask } from "./task";

type Content = string | Uint8Array | { text: string; notes: string[] };
type Write = (runner: Runner, source: Source, name: string, cells: number) => Promise<Content>;

const mesh: Write = (runner, source, name, cells) => runner.run("meshFile", source, name, cells);

const DOWNLOADS: [label: string, name: string, write: Write][] = [
  ["STL mesh", "shape.stl", mesh],
  ["3MF mesh, with colours", "shape.3mf", mesh],
  ["Scene", "shape.json", (_, source) => Promise.resolve(source.text)],
  ["Scene with its files inside", "whole.json", (runner, source) => runner.run("wholeScene", source)],
  ["WGSL shader", "shape.wgsl", (runner, source) => runner.run("wgsl", source)],
  ["GLSL shader", "shape.glsl", (runner, source) => runner.run("glsl", source, false)],
  ["GLSL for Shadertoy", "shadertoy.glsl", (runner, source) => runner.run("glsl", source, true)],
  ["Rust program", "shape.rs", (runner, source) => runner.run("rust", source)],
];

function save(name: string, content: string | Uint8Array): void {
  const href = URL.createObjectURL(new Blob([content as BlobPart]));
  element("a", { href, download: name }).click();
  // A browser may read the file long after the click, when the user has chosen a folder.
  setTimeout(() => URL.revokeObjectURL(href), 600_000);
}

export function attachDownloads(source: () => Source, cells: () => number): void {
  const items = DOWNLOADS.map(([label, name, write]) => ({
    label,
    note: name,
    action: () =>
      void runTask(`Writing ${name}…`, `${name} was not written`, async (runner) => {
        const content = await write(runner, source(), name, cells());
        const hasNotes = typeof content === "object" && "notes" in content;
        save(name, hasNotes ? content.text : content);
        return hasNotes ? content.notes : [];
      }),
  }));
  attachMenu("download", 1, items);
}
