import { z } from "zod";
import { textAt } from "../kit/index.ts";
import type { HttpReply, PathRoute } from "../kit/index.ts";
import type { Base } from "./base.ts";
import { anyAddress, longAddress, noBody } from "./gateway.ts";
import type { Endpoint, Gateway } from "./gateway.ts";
import { failure, success } from "./replies.ts";

const serviceID = z.string().min(1).max(200).nullish();
const statusSchema = z.strictObject({ msisdn: anyAddress, serviceID });
const changeSchema = z.strictObject({
  method: z.string().min(1).max(15),
  msisdn: longAddress,
  serviceID,
});
type Subject = z.infer<typeof statusSchema>;
type Change = z.infer<typeof changeSchema>;

const headOf = (operation: string) => (json: unknown) => ({
  operation,
  address: textAt(json, "msisdn"),
  product: textAt(json, "serviceID"),
});

function answer({ msisdn, serviceID = null }: Subject, status: string): HttpReply {
  return success({ subscribeResponse: { msisdn, status, serviceID } });
}

export function subscriptionRoutes(gateway: Gateway, base: Base): PathRoute[] {
  const statusOf = (subject: Subject, number: string): HttpReply => {
    const known = base.has(base.member(number, subject.serviceID));
    return answer(subject, known ? "SUBSCRIBED" : "NOT_SUBSCRIBED");
  };
  const route = <Body>(path: string, at: (segment: string) => Endpoint<Body>): PathRoute => [
    path.replace(" ", " /subscription/v3"),
    (request, segment = "") => gateway.admit(request, at(segment)),
  ];
  const status = { schema: statusSchema, head: headOf("status"), run: statusOf };
  return [
    route("POST /subscribe", () => subscribe(gateway, base)),
    route("POST /unsubscribe", () => unsubscribe(base)),
    route("POST /status", () => status),
    route("POST /status/", () => status),
    route("GET /status/{msisdn}", (msisdn) => ({
      schema: noBody,
      head: () => ({ operation: "status", address: msisdn }),
      run: (_body, number) => statusOf({ msisdn }, number),
    })),
    route("GET /info/currentBase", () => ({
      schema: noBody,
      head: () => ({ operation: "base" }),
      run: () => success({ currentBase: base.size }),
    })),
    route("GET /info/daily/{date}", (date) => ({
      schema: noBody,
      head: () => ({ operation: "daily" }),
      problem: () => (z.iso.date().safeParse(date).success ? undefined : "expected yyyy-MM-dd"),
      run: () => success(base.daily(date)),
    })),
  ];
}

function subscribe({ settings, network }: Gateway, base: Base): Endpoint<Change> {
  return {
    schema: changeSchema,
    head: headOf("subscribe"),
    problem: () => (settings.directSubscribe ? undefined : "direct subscribe is not enabled"),
    run: (change, number) => {
      const member = base.member(number, change.serviceID);
      if (!number.startsWith("94")) return answer(change, "NOT_HOME_NETWORK");
      if (network.books.isBarred(number)) return failure("MSISDN Blacklisted for all services");
      if (base.has(member)) return answer(change, "ALREADY_SUBSCRIBED");
      base.change(member, "SUBSCRIBED", change.method);
      return answer(change, "SUBSCRIBED");
    },
  };
}

function unsubscribe(base: Base): Endpoint<Change> {
  return {
    schema: changeSchema,
    head: headOf("unsubscribe"),
    run: (change, number) => {
      const member = base.member(number, change.serviceID);
      if (!base.has(member)) return answer(change, "NOT_SUBSCRIBED");
      base.change(member, "UNSUBSCRIBED", change.method);
      return answer(change, "UNSUBSCRIBED");
    },
  };
}
