/**
 * Compiles the sources that stdin names, relative to the folder in its first argument, to the same places under its
 * second. It prints the tag of the files' names, and then each one's size, or 0 for a source that does not compile.
 *
 * The bytecode is validated by its source's hash (PEP 552), so it holds for a copy as for a link, and whatever times
 * an image gives its files. Python puts the real path in place of the relative one when it imports a module.
 */
export const COMPILE_SCRIPT = `
import sys
del sys.path[0]
import gc, importlib.util, marshal
gc.disable()
sources, target = sys.argv[1:]
tag = sys.implementation.cache_tag + (".opt-%d" % sys.flags.optimize if sys.flags.optimize else "")
print(tag)
for name in sys.stdin.buffer.read().decode("utf-8").split("\\0"):
    with open(sources + "/" + name, "rb") as file:
        source = file.read()
    try:
        code = marshal.dumps(compile(source, name, "exec", dont_inherit=True))
    except Exception:
        print(0)
        continue
    folder, _, module = name.rpartition("/")
    header = importlib.util.MAGIC_NUMBER + bytes([3, 0, 0, 0]) + importlib.util.source_hash(source)
    with open("%s/%s/__pycache__/%s.%s.pyc" % (target, folder, module[:-3], tag), "wb") as file:
        print(file.write(header + code))
`;
