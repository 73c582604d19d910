import { loadModule } from "../../system/load_module.ts";

const COMMANDS = new URL("..", import.meta.url);

/** Imports a module by its path from `lib/commands/`, as {@link loadModule} does. */
export function load<Module>(path: string): Promise<Module> {
  return loadModule(new URL(path, COMMANDS).href);
}
