/**
 * Remembers at most `limit` results of a pure function. A full cache is emptied whole, which
 * costs less on every hit than keeping an order of use.
 */
export function memoize<K, V>(limit: number, compute: (key: K) => V): (key: K) => V {
  const results = new Map<K, { value: V }>();
  return (key) => {
    const known = results.get(key);
    if (known) return known.value;
    const value = compute(key);
    if (results.size >= limit) results.clear();
    results.set(key, { value });
    return value;
  };
}
