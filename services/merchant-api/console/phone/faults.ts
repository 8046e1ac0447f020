/** The faults that have a switch, by their kind in the simulators' control API. */
export const FAULTS = {
  decline: {
    name: "Decline",
    effect: "Charges fail for lack of credit",
    options: { operation: "charge" },
  },
  "drop-reply": {
    name: "Lose replies",
    effect: "A charge is taken and never answered",
    options: { operation: "charge" },
  },
  error: { name: "Server errors", effect: "Every call fails", options: {} },
  throttle: { name: "Throttle", effect: "Every call is told to slow down", options: {} },
  latency: { name: "Slow", effect: "Every call takes two seconds", options: { ms: 2000 } },
  "callback-repeat": { name: "Repeat", effect: "Every notification comes twice", options: {} },
};

export type FaultKind = keyof typeof FAULTS;

export interface ActiveFault {
  id: number;
  kind: string;
}
