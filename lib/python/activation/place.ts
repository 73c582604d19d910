/** What an activation script must know of its environment. */
export interface ActivationPlace {
  /** The environment's absolute path. */
  readonly root: string;
  /** `bin` or `Scripts`. */
  readonly scripts: string;
  /** The package folders, from the root. */
  readonly sitePackages: readonly string[];
  readonly prompt: string;
  /** Whether the script must find the environment from its own path. */
  readonly relocatable: boolean;
}
