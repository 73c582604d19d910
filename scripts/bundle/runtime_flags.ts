/**
 * V8's defaults suit a program that runs for long. A resolve ends before a full garbage collection, or most of the top
 * compiler's work, has paid for itself.
 */
const V8_FLAGS = ["--initial-old-space-size=64", "--invocation-count-for-turbofan=30000"];

/**
 * The flags that the binary is compiled with. Deno's code cache would be a file with a known name in the shared
 * temporary folder, where another user could put code of their own.
 */
export const RUNTIME_FLAGS: readonly string[] = [
  "--allow-all",
  "--no-check",
  "--no-config",
  "--no-code-cache",
  "--quiet",
  `--v8-flags=${V8_FLAGS.join(",")}`,
];
