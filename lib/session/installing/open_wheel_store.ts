import { WheelStore } from "../../install/store/wheel_store.ts";
import { JobPool } from "../../install/workers/job_pool.ts";
import { WHEEL_JOBS } from "../../install/workers/wheel_job.ts";
import type { Session } from "../session.ts";

/** Opens the cache's wheels. All stores of a session share their workers, and download each wheel once between them. */
export function openWheelStore(session: Session): WheelStore {
  const shared = session.state.wheels ??= {
    pool: new JobPool(WHEEL_JOBS, session.settings.concurrentInstalls),
    fetches: new Map(),
    prefetched: new Set(),
  };
  return new WheelStore(session, shared);
}
