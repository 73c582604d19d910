import { serveJobs } from "../../install/workers/serve_jobs.ts";
import { runLayerJob } from "./layer_job.ts";

serveJobs(runLayerJob);
