/** This release of krait. */
export const KRAIT_VERSION = "0.1.0";

/** The release of uv whose commands, settings and lock krait matches. */
export const UV_VERSION = "0.13.15";
