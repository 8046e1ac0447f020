export interface Row {
  ours: number;
  reference: number;
  ratio: number;
  /** Further figures of the same run. */
  [detail: string]: unknown;
}

export const ROUNDS_WITH_WARM_UP = 4;

export function quantile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1]!;
}

/** Takes turns between the two, after a round that only warms them up, and gives the medians. */
export async function alternate(
  ours: () => Promise<number>,
  reference: () => Promise<number>,
  rest?: () => Promise<unknown>,
): Promise<Row> {
  const seen = { ours: [] as number[], reference: [] as number[] };
  for (let round = 0; round < ROUNDS_WITH_WARM_UP; round++) {
    const pair = [];
    for (const measure of [ours, reference]) {
      pair.push(await measure());
      await rest?.();
    }
    console.error(
      `  ${round === 0 ? "warm-up" : `round ${round}`}: ${pair.map((one) => one.toFixed(1)).join(" and ")}`,
    );
    if (round === 0) continue;
    seen.ours.push(pair[0]!);
    seen.reference.push(pair[1]!);
  }
  return row(quantile(seen.ours, 0.5), quantile(seen.reference, 0.5));
}

export function row(ours: number, reference: number): Row {
  const round = (value: number, digits: number) => Number(value.toFixed(digits));
  return {
    ours: round(ours, 1),
    reference: round(reference, 1),
    ratio: round(ours / reference, 3),
  };
}
