#!/usr/bin/env -S deno run -A
/**
 * The `krait` command.
 *
 * @module
 */
import { main } from "./lib/commands/main.ts";

if (import.meta.main) Deno.exit(await main(Deno.args));
