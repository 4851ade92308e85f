// Two assets whose answers are known in closed form.
//
// At confidence 0.75 the CVaR of four equally likely scenarios is the worst loss. With weight w in A, that is the
// larger of 0.12 w - 0.02 and 0.06 - 0.1 w, which is least at w = 4/11. The expected return is 0.005 + 0.025 w.
import { Scenarios } from "cvar-grpc";

export const assets = ["A", "B"];
export const returns = [
  [-0.1, 0.02],
  [0.04, -0.06],
  [0.08, 0.01],
  [0.1, 0.05],
];
export const small = Scenarios.fromReturns(assets, returns);
export const model = { confidence: 0.75 };
export const best = { A: 4 / 11, B: 7 / 11 };

/** The same distribution in 64 bytes per repeat. */
export function repeated(times: number, prices?: number[]): Scenarios {
  return Scenarios.fromReturns(assets, Array.from({ length: times }, () => returns).flat(), { prices });
}
