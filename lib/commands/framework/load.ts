/**
 * Imports a module by its path from `lib/commands/`. At start, Deno reads every file that a literal `import()` can
 * reach, used or not; it cannot follow this one. `deno compile` must therefore be told to include `lib/`.
 */
export function load<Module>(path: string): Promise<Module> {
  return import(new URL(path, new URL("..", import.meta.url)).href);
}
