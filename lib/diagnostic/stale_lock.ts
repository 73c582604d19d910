import { KraitError } from "./error.ts";

/** A lock that is out of date and may not be changed. */
export class StaleLockError extends KraitError {}
