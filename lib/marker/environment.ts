/** The value of each PEP 508 variable, for one interpreter on one machine. */
export interface MarkerEnvironment {
  /** Such as `cpython`. */
  readonly implementation_name: string;
  /** The implementation's own version. */
  readonly implementation_version: string;
  /** `posix` or `nt`. */
  readonly os_name: string;
  /** Such as `x86_64` or `arm64`. */
  readonly platform_machine: string;
  /** Such as `CPython`. */
  readonly platform_python_implementation: string;
  /** The kernel's release. */
  readonly platform_release: string;
  /** Such as `Linux`, `Darwin` or `Windows`. */
  readonly platform_system: string;
  /** The kernel's description of its build. */
  readonly platform_version: string;
  /** Such as `3.12.4`. */
  readonly python_full_version: string;
  /** Such as `3.12`. */
  readonly python_version: string;
  /** Such as `linux`, `darwin` or `win32`. */
  readonly sys_platform: string;
}
