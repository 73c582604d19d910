import { openSessionBase, type SessionOptions } from "../../lib/session/base.ts";
import { connectSession } from "../../lib/session/open.ts";

/** Reads the settings and opens a session. Declare it with `using`. */
export function openSession(options: SessionOptions = {}) {
  return connectSession(openSessionBase(options));
}
