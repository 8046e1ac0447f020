import { jsonReply, textReply } from "../kit/index.ts";
import type { HttpReply, Refusal } from "../kit/index.ts";

const reasons = new Map([
  ["POL1000", "User has insufficient credit for transaction"],
  ["SVC0270", "Charging operation failed, the charge was not applied"],
]);

export function exception(messageId: string, variables?: string, status = 400): HttpReply {
  const type = messageId.startsWith("POL") ? "policyException" : "serviceException";
  const text = messageId === "SVC0002" ? " Invalid input value for message part %1" : undefined;
  const detail = { messageId, text, variables: variables ?? reasons.get(messageId) ?? "Refused" };
  return jsonReply({ requestError: { [type]: detail } }, status);
}

/** The gateway's own faults are XML, whatever the request accepts. */
export function gatewayFault(code: string, message: string): HttpReply {
  const fields = `<ams:code>${code}</ams:code><ams:message>${message}</ams:message>`;
  const description = "<ams:description>Access failure for API</ams:description>";
  const open = '<ams:fault xmlns:ams="http://wso2.org/apimanager/security">';
  const xml = `<?xml version="1.0" encoding="UTF-8"?>${open}${fields}${description}</ams:fault>`;
  return textReply(xml, 401, "application/xml");
}

export function success(data: unknown, message = ""): HttpReply {
  return jsonReply({ statusCode: "SUCCESS", message, data });
}

export function failure(message: string): HttpReply {
  return jsonReply({ statusCode: "ERROR", message, data: null });
}

/** The faults that read alike on every API; `own` words the rest. */
export function refuse({ kind, code }: Refusal, own: (code?: string) => HttpReply): HttpReply {
  if (kind === "throttle") {
    const description = "You have exceeded your quota";
    const fault = { code: "900800", message: "Message Throttled Out", description };
    return jsonReply({ fault }, 503);
  }
  if (kind === "error") return exception("SVC0001", "Internal server error", 500);
  if (kind === "unlisted" && code === undefined) return exception("SVC9999");
  return code !== undefined && /^(POL|SVC)/.test(code) ? exception(code) : own(code);
}
