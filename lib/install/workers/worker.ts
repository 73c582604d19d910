import { serveJobs } from "./serve_jobs.ts";
import { runWheelJob } from "./wheel_job.ts";

serveJobs(runWheelJob);
