import type { Lock } from "../../lock/model.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Session } from "../../session/session.ts";
import type { SyncOptions } from "../sync/options.ts";
import type { BundleFormat, BundleSettings } from "./options.ts";

/** What one bundle is made of. Its `output` is absolute. */
export interface BundleSubject extends BundleSettings {
  readonly session: Session;
  readonly workspace: Workspace;
  readonly lock: Lock;
  readonly selection: SyncOptions;
  readonly format: BundleFormat;
}
