const MOST_ENTRIES = 2000;

/** A small memory of recent results. `make` runs only if `key` has none from the last `lifetime` milliseconds. */
export type Memory<Value> = (key: string, make: () => Promise<Value>) => Promise<Value>;

export function createMemory<Value>(lifetime: number): Memory<Value> {
  const entries = new Map<string, { readonly until: number; readonly value: Promise<Value> }>();
  return (key, make) => {
    // A map keeps its order, so the oldest entries come first.
    for (const [old, { until }] of entries) {
      if (until > Date.now() && entries.size < MOST_ENTRIES) break;
      entries.delete(old);
    }
    const known = entries.get(key);
    if (known !== undefined) return known.value;
    const value = make();
    entries.set(key, { until: Date.now() + lifetime, value });
    value.catch(() => entries.delete(key));
    return value;
  };
}
