// What a worker can be asked to do. Each result is plain data, which a message can carry.

import { importFile, Model } from "../../engine/pkg/engine";

/** A scene, and the files that it may name. */
export interface Source {
  text: string;
  files: ReadonlyMap<string, Blob>;
  /** Changes with the files, whose identity does not survive a message. */
  filesRevision: number;
}

/** The members of an object of the engine, without its methods. */
export type Plain<T> = { [K in keyof T as T[K] extends (...all: never[]) => unknown ? never : K]: T[K] };

/** Copies an object out of the engine's memory, and frees it there. */
export function plain<T extends { free(): void }>(object: T): Plain<T> {
  const members = Object.entries(Object.getOwnPropertyDescriptors(Object.getPrototypeOf(object)));
  const names = members.filter(([, member]) => "get" in member).map(([name]) => name);
  const copy = Object.fromEntries(names.map((name) => [name, object[name as keyof T]]));
  object.free();
  return copy as Plain<T>;
}

let built: { source: Source; model: Model } | undefined;

/** Building can take seconds, and several jobs follow on one scene. So the last model is kept. */
function modelOf(source: Source): Model {
  if (built?.source.text !== source.text || built.source.filesRevision !== source.filesRevision) {
    built?.model.free();
    built = undefined;
    built = { source, model: new Model(source.text) };
  }
  return built.model;
}

export const jobs = {
  import: (_: Source, name: string) => plain(importFile(name)),
  build: (source: Source) => void modelOf(source),
  surface: (source: Source, cells: number) => plain(modelOf(source).surface(cells)),
  measures: (source: Source) => plain(modelOf(source).measures()),
  section: (source: Source, normal: [number, number, number], offset: number) =>
    plain(modelOf(source).section(...normal, offset)),
  meshFile: (source: Source, name: string, cells: number) => modelOf(source).meshFile(name, cells),
  wgsl: (source: Source) => plain(modelOf(source).wgsl()),
  glsl: (source: Source, hasViewer: boolean) => plain(modelOf(source).glsl(hasViewer)),
  rust: (source: Source) => modelOf(source).rust(),
  wholeScene: (source: Source) => modelOf(source).wholeScene(),
};

export type JobName = keyof typeof jobs;
export type Inputs<J extends JobName> = Parameters<(typeof jobs)[J]>;
export type Output<J extends JobName> = ReturnType<(typeof jobs)[J]>;
