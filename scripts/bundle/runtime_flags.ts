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
];
