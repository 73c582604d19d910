/** Where this build's releases are published. `scripts/compile.ts` replaces this file in the binaries that it builds. */
export const BUILT_IN_RELEASE_URL: string | undefined = undefined;
