import assert from "node:assert/strict";
import type { ByAsset } from "cvar-grpc";

export function near(actual: (number | undefined)[], expected: number[], tolerance = 1e-8): void {
  const agree = expected.every((value, index) => Math.abs((actual[index] ?? NaN) - value) <= tolerance);
  assert(agree && actual.length === expected.length, `[${actual.join(", ")}] should be [${expected.join(", ")}]`);
}

export function nearByAsset(actual: ByAsset | undefined, expected: Record<string, number>): void {
  assert(actual);
  assert.deepEqual([...actual.keys()], Object.keys(expected));
  near([...actual.values()], Object.values(expected));
}

/** The error that the action throws, which must be of exactly this type. */
export async function failure<T extends Error>(type: new (...parts: never[]) => T, action: () => unknown): Promise<T> {
  try {
    await action();
  } catch (error) {
    assert(error instanceof type && error.constructor === type, error as Error);
    return error;
  }
  return assert.fail(`There was no ${type.name}.`);
}

export async function all<T>(stream: AsyncIterable<T>): Promise<T[]> {
  const items = [];
  for await (const item of stream) {
    items.push(item);
  }
  return items;
}
