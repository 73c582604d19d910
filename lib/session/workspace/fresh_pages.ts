import type { Name } from "../../requirement/name.ts";
import type { Session } from "../session.ts";

/** A session that asks the indexes again for these packages, since a cached page may lack their newest versions. */
export function withFreshPages(session: Session, names: Iterable<Name>): Session {
  const { refresh } = session.settings;
  return refresh === "all" ? session : session.withSettings({ refresh: new Set([...refresh ?? [], ...names]) });
}
