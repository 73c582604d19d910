const CALL_HOOK = `
import sys

if sys.path and sys.path[0] == "":
    del sys.path[0]

import importlib, json

def call_hook(path):
    with open(path, encoding="utf-8") as file:
        request = json.load(file)
    sys.path[:0] = request["backendPath"]
    module, _, attributes = request["backend"].partition(":")
    backend = importlib.import_module(module.strip())
    for attribute in filter(None, attributes.strip().split(".")):
        backend = getattr(backend, attribute)
    hook = getattr(backend, request["hook"], None)
    answer = {"missing": True} if hook is None else {"value": hook(*request["arguments"])}
    with open(path + ".answer", "w", encoding="utf-8") as file:
        json.dump(answer, file, default=lambda value: list(value) if hasattr(value, "__iter__") else str(value))
`;

/**
 * Calls one hook of a backend. It reads its request, as JSON, from the file that its argument names, and leaves the
 * answer beside that, since the backend owns stdout. It runs on Python 3.6 and later.
 */
export const HOOK_SCRIPT = `${CALL_HOOK}
call_hook(sys.argv.pop())
`;

/**
 * Calls hooks as {@link HOOK_SCRIPT} does, one for each line of stdin, which gives a folder and a request's file. Each
 * runs in a fork, after which both streams get a line with the first argument and the exit code.
 *
 * The other arguments are packages that are safe to import ahead. Those of their modules that a hook needed are then
 * imported here, where no project is ever seen, and the next fork starts with them.
 */
export const FORKING_SCRIPT = `${CALL_HOOK}
import gc, os

def serve(end_mark, backend, *packages):
    requests = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    needed = [backend]
    for line in iter(requests.readline, b""):
        for name in needed:
            if name not in sys.modules and name.partition(".")[0] in packages and not name.endswith("__main__"):
                try:
                    importlib.import_module(name)
                except Exception:
                    pass
        # Otherwise each fork copies every page that its collector walks, on its way out.
        getattr(gc, "freeze", int)()
        folder, path = json.loads(line.decode("utf-8"))
        sys.stdout.flush()
        child = os.fork()
        if child == 0:
            requests.close()
            os.chdir(folder)
            return path
        status = os.waitpid(child, 0)[1]
        try:
            with open(path + ".modules", encoding="utf-8") as file:
                needed = json.load(file)
        except (OSError, ValueError):
            needed = []
        code = os.WEXITSTATUS(status) if os.WIFEXITED(status) else 128 + os.WTERMSIG(status)
        for stream in (1, 2):
            os.write(stream, ("%s %d\\n" % (end_mark, code)).encode())
    os._exit(0)

arguments, sys.argv[1:] = sys.argv[1:], []
path = serve(*arguments)
call_hook(path)
with open(path + ".modules", "w", encoding="utf-8") as file:
    json.dump(list(sys.modules), file)
`;
