/** Why the engine broke off a job. `panic` is what it said before, if anything. */
export function explainTrap(trap: unknown, panic?: string): string {
  if (panic !== undefined) return `Formwork met a fault of its own: ${panic}`;
  if (!(trap instanceof Error)) return String(trap);
  // Rust ends with this instruction when it gets no memory, and says nothing.
  if (trap.message.includes("unreachable")) return "this job is too large: it ran out of memory";
  // The browser's stack ends in an error of its own, and the module's at the edge of its memory.
  if (/call stack|recursion|out of bounds/i.test(trap.message)) return "this job is too large: it ran out of stack";
  return trap.message;
}
