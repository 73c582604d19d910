/** A `Map` or a `WeakMap`. */
interface Memo<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The value for a key, which is computed and stored if there is none. Deno 2.7's types lack `getOrInsertComputed`. */
export function getOrCompute<Key, Value>(
  memo: Memo<Key, Value>,
  key: Key,
  compute: (key: Key) => NoInfer<Value>,
): Value {
  let value = memo.get(key);
  if (value === undefined) memo.set(key, value = compute(key));
  return value;
}

/** A pure function of an immutable object, computed once for each object and forgotten with it. */
export function memoized<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const memo = new WeakMap<Key, Value>();
  return (key) => getOrCompute(memo, key, compute);
}
