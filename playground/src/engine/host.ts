// The functions that the engine calls. They run in the worker, in the middle of a job.

/** The TypeScript library of pages lacks this class of workers. */
declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** What the running job has to do with. The worker sets it. */
export const host: {
  files: ReadonlyMap<string, Blob>;
  onProgress?: (share: number) => void;
  panic?: string;
} = { files: new Map() };

export function readFile(name: string): Uint8Array | undefined {
  const file = host.files.get(name);
  return file && new Uint8Array(new FileReaderSync().readAsArrayBuffer(file));
}

export function fileNames(): string[] {
  return [...host.files.keys()];
}

export function reportProgress(share: number): void {
  host.onProgress?.(share);
}

export function reportPanic(message: string): void {
  host.panic = message;
}
