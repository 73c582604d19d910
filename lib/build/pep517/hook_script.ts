/**
 * Calls one hook of a backend. It reads its request, as JSON, from the file that its argument names, and leaves the
 * answer beside that, since the backend owns stdout. It runs on Python 3.6 and later.
 */
export const HOOK_SCRIPT = `
import sys

if sys.path and sys.path[0] == "":
    del sys.path[0]

import importlib, json

path = sys.argv.pop()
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
