import { KraitError } from "../../diagnostic/error.ts";

/** A command line that cannot be understood. Its hints are printed as tips. */
export class UsageError extends KraitError {
  override readonly name: string = "UsageError";
  /** The form that the command takes; set by whoever knows which command it was. */
  usage?: string;
}
