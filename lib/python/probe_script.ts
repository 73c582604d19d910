/** What the line with the probe's answer starts with; `.pth` files may print other lines. */
export const PROBE_PREFIX = "krait-probe:";

/** A program that describes the interpreter that runs it. It uses only what Python 3.6 has. */
export const PROBE_SCRIPT: string = String.raw`
import json, os, platform, re, site, struct, sys, sysconfig

PATHS = ("purelib", "platlib", "scripts", "data", "include")
config = sysconfig.get_config_var
is_virtual = sys.prefix != sys.base_prefix
minor = "%d.%d" % sys.version_info[:2]
headers = os.path.join("include", "site", "python" + minor)


def spell(info):
    level = "" if info.releaselevel == "final" else info.releaselevel[0] + str(info.serial)
    return "%d.%d.%d%s" % (info.major, info.minor, info.micro, level)


def elf_loader():
    with open(sys.executable, "rb") as file:
        header = file.read(64)
        order, wide = "<>"[header[5] - 1], header[4] == 2
        table, size, count = struct.unpack_from(order + ("32xQ14xHH" if wide else "28xI10xHH"), header)
        for index in range(count):
            file.seek(table + index * size)
            kind, offset, length = struct.unpack_from(order + ("I4xQ16xQ" if wide else "II8xI"), file.read(size))
            if kind == 3:
                file.seek(offset)
                return os.fsdecode(file.read(length).rstrip(b"\0"))


def libc():
    try:
        return {"name": "gnu", "version": os.confstr("CS_GNU_LIBC_VERSION").split()[1]}
    except Exception:
        pass
    try:
        import subprocess
        loader = elf_loader()
        if "musl" in loader:
            banner = subprocess.run([loader], stderr=subprocess.PIPE).stderr.decode()
            return {"name": "musl", "version": re.search(r"Version (\d+\.\d+)", banner).group(1)}
    except Exception:
        pass


def refused_glibc():
    try:
        import _manylinux
    except ImportError:
        return []
    arch = sysconfig.get_platform().partition("-")[2]
    if struct.calcsize("P") == 4:
        arch = {"x86_64": "i686", "aarch64": "armv8l"}.get(arch, arch)

    def allows(minor):
        if hasattr(_manylinux, "manylinux_compatible"):
            answer = _manylinux.manylinux_compatible(2, minor, arch)
            return answer is None or answer
        legacy = {5: "1", 12: "2010", 17: "2014"}.get(minor)
        return getattr(_manylinux, "manylinux%s_compatible" % legacy, True)

    return [minor for minor in range(5, 100) if not allows(minor)]


def scheme():
    paths = sysconfig.get_paths()
    if is_virtual:
        paths["include"] = os.path.join(sys.prefix, headers)
    elif sys.version_info < (3, 10):
        # Before 3.10, Linux distributions patched distutils and left sysconfig wrong.
        try:
            from distutils.dist import Distribution
            install = Distribution().get_command_obj("install")
            install.finalize_options()
            paths.update((name, getattr(install, "install_" + name)) for name in PATHS[:4])
        except Exception:
            pass
    return {name: paths[name] for name in PATHS}


def virtual_scheme():
    if "venv" in sysconfig.get_scheme_names():
        name = "venv"
    elif sys.implementation.name == "pypy" and sys.version_info < (3, 8):
        name = "pypy_nt" if os.name == "nt" else "pypy"
    else:
        name = "nt" if os.name == "nt" else "posix_prefix"
    root = os.path.abspath(os.sep + "root")
    paths = sysconfig.get_paths(name, vars={"base": root, "platbase": root})
    return dict({name: os.path.relpath(paths[name], root) for name in PATHS[:4]}, include=headers)


def base_executable():
    path = getattr(sys, "_base_executable", None) or sys.executable
    home = getattr(sys, "_home", None)
    if is_virtual and home and (path.startswith(sys.prefix + os.sep) or not os.path.exists(path)):
        names = ("python" + minor, "python3", "python", "pypy3", "python.exe")
        path = next(filter(os.path.isfile, (os.path.join(home, name) for name in names)), path)
    # A relocatable build finds its library only from its own folder, not from a link's.
    if not config("PYTHONFRAMEWORK") and not path.startswith(sys.base_prefix + os.sep):
        path = os.path.realpath(path)
    return path


print("\n${PROBE_PREFIX}" + json.dumps({
    "executable": sys.executable,
    "baseExecutable": base_executable(),
    "prefix": sys.prefix,
    "basePrefix": sys.base_prefix,
    "stdlib": sysconfig.get_path("stdlib"),
    "scheme": scheme(),
    "sitePackages": getattr(site, "getsitepackages", list)(),
    "virtualScheme": virtual_scheme(),
    "gilDisabled": bool(config("Py_GIL_DISABLED")),
    "debug": bool(config("Py_DEBUG")),
    "pointerSize": struct.calcsize("P") * 8,
    "platformTag": sysconfig.get_platform(),
    "libc": libc() if sys.platform == "linux" else None,
    "refusedGlibc": refused_glibc() if sys.platform == "linux" else [],
    "macosVersion": platform.mac_ver()[0] if sys.platform == "darwin" else None,
    "markers": {
        "implementation_name": sys.implementation.name,
        "implementation_version": spell(sys.implementation.version),
        "os_name": os.name,
        "platform_machine": platform.machine(),
        "platform_python_implementation": platform.python_implementation(),
        "platform_release": platform.release(),
        "platform_system": platform.system(),
        "platform_version": platform.version(),
        "python_full_version": platform.python_version().rstrip("+"),
        "python_version": minor,
        "sys_platform": sys.platform,
    },
}))
`;
