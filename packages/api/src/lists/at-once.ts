/** Maps so many items at a time. A failure is thrown only once all the work that had begun has ended. */
export async function mapAtOnce<Item, Result>(
  items: readonly Item[],
  width: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const failures: unknown[] = [];
  const queue = items.entries();
  const lane = async (): Promise<void> => {
    for (const [at, item] of queue) {
      if (failures.length === 0)
        await work(item).then(
          (result) => {
            results[at] = result;
          },
          (error: unknown) => failures.push(error),
        );
    }
  };
  await Promise.all(Array.from({ length: width }, lane));
  if (failures.length > 0) throw failures[0];
  return results;
}
