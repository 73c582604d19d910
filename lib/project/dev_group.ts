import type { Name } from "../requirement/name.ts";

/** The group that `--dev` means. It stands apart so that reading the flags loads no parser. */
export const DEV_GROUP = "dev" as Name;
