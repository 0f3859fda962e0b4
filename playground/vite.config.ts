import { defineConfig } from "vitest/config";

export default defineConfig({
  // The page works from any folder of any static host.
  base: "./",
  build: { chunkSizeWarningLimit: 2000 },
  // The schema is outside this folder.
  server: { fs: { allow: [".."] }, watch: { ignored: ["**/engine/target/**"] } },
  // The browser draws on the CPU, which other jobs may be using.
  test: { testTimeout: 240_000, hookTimeout: 120_000, expect: { poll: { timeout: 60_000 } }, fileParallelism: false },
});
