import type { ConnectionHost } from "../adapter.ts";
import { Transport, endpoint, operation, unknown, withReference, writeForm } from "../kit/index.ts";
import type { Connection } from "../operations.ts";
import * as requests from "./requests.ts";
import type { Setup } from "./settings.ts";
import { STATUSES, STOP_STATUSES, readReply } from "./statuses.ts";

export function connect(setup: Setup, host: ConnectionHost): Connection {
  const { baseUrl, campaignName, apiKey } = setup.settings;
  const transport = new Transport(host.log);

  function send(request: requests.Request, signal: AbortSignal, table = STATUSES) {
    const query = writeForm({ campaign_name: campaignName, api_key: apiKey, ...request.query });
    return transport.call(
      { ...endpoint(baseUrl, `${request.path}?${query}`), method: "GET" },
      signal,
      (reply) => readReply(reply, table, setup),
    );
  }

  return {
    sendSms: operation((message, signal) => send(requests.sms(setup, message), signal)),

    startSignup: operation(async (signup, signal) => {
      const result = withReference(await send(requests.generate(setup, signup), signal));
      const usable = result.outcome !== "succeeded" || result.redirectUrl !== undefined;
      return usable ? result : unknown("unreadable_reply");
    }),

    confirmSignup: operation((signup, signal) => send(requests.create(setup, signup), signal)),

    reportOptOut: operation((report, signal) =>
      send(requests.stop(setup, report), signal, STOP_STATUSES),
    ),

    close: () => transport.close(),
  };
}
