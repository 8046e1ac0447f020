import type { CallResult } from "../../domain/index.ts";
import { SUCCEEDED, THROTTLED, UNAUTHORIZED, declined, resultOf, unknown } from "../kit/index.ts";
import type { NoReply } from "../kit/index.ts";
import { REPLY, type Pdu } from "./pdu.ts";
import type { Account } from "./settings.ts";

export const UNREACHABLE: NoReply = { outcome: "not_sent", reason: "unreachable" };

export const INVALID_COMMAND = 0x03;
export const NOT_BOUND = 0x04;
export const TRY_LATER = 0x64;

const MALFORMED = declined("invalid_request");
const BAD_SENDER = declined("invalid_sender", "The SMSC does not take this sender.");
const BAD_NUMBER = declined("invalid_subscriber");

/** Every command_status of SMPP 3.4, and what it means for a submit. */
export const STATUSES: Readonly<Record<number, readonly [name: string, CallResult]>> = {
  0x00: ["ESME_ROK", SUCCEEDED],
  0x01: ["ESME_RINVMSGLEN", declined("invalid_text")],
  0x02: ["ESME_RINVCMDLEN", MALFORMED],
  0x03: ["ESME_RINVCMDID", MALFORMED],
  0x04: ["ESME_RINVBNDSTS", UNREACHABLE],
  0x05: ["ESME_RALYBND", UNREACHABLE],
  0x06: ["ESME_RINVPRTFLG", MALFORMED],
  0x07: ["ESME_RINVREGDLVFLG", declined("invalid_request", "The SMSC gives no receipts.")],
  0x08: ["ESME_RSYSERR", unknown("provider_error")],
  0x0a: ["ESME_RINVSRCADR", BAD_SENDER],
  0x0b: ["ESME_RINVDSTADR", BAD_NUMBER],
  0x0c: ["ESME_RINVMSGID", MALFORMED],
  0x0d: ["ESME_RBINDFAIL", UNAUTHORIZED],
  0x0e: ["ESME_RINVPASWD", UNAUTHORIZED],
  0x0f: ["ESME_RINVSYSID", UNAUTHORIZED],
  0x11: ["ESME_RCANCELFAIL", MALFORMED],
  0x13: ["ESME_RREPLACEFAIL", MALFORMED],
  0x14: ["ESME_RMSGQFUL", THROTTLED],
  0x15: ["ESME_RINVSERTYP", declined("invalid_request", "The SMSC refuses the service type.")],
  0x33: ["ESME_RINVNUMDESTS", MALFORMED],
  0x34: ["ESME_RINVDLNAME", MALFORMED],
  0x40: ["ESME_RINVDESTFLAG", MALFORMED],
  0x42: ["ESME_RINVSUBREP", MALFORMED],
  0x43: ["ESME_RINVESMCLASS", MALFORMED],
  0x44: ["ESME_RCNTSUBDL", MALFORMED],
  0x45: ["ESME_RSUBMITFAIL", declined("declined")],
  0x48: ["ESME_RINVSRCTON", BAD_SENDER],
  0x49: ["ESME_RINVSRCNPI", BAD_SENDER],
  0x50: ["ESME_RINVDSTTON", BAD_NUMBER],
  0x51: ["ESME_RINVDSTNPI", BAD_NUMBER],
  0x53: ["ESME_RINVSYSTYP", UNAUTHORIZED],
  0x54: ["ESME_RINVREPFLAG", MALFORMED],
  0x55: ["ESME_RINVNUMMSGS", MALFORMED],
  0x58: ["ESME_RTHROTTLED", THROTTLED],
  0x61: ["ESME_RINVSCHED", MALFORMED],
  0x62: ["ESME_RINVEXPIRY", declined("invalid_request", "The SMSC refuses the validity.")],
  0x63: ["ESME_RINVDFTMSGID", MALFORMED],
  0x64: ["ESME_RX_T_APPN", UNREACHABLE],
  0x65: ["ESME_RX_P_APPN", declined("undeliverable")],
  0x66: ["ESME_RX_R_APPN", declined("undeliverable")],
  0x67: ["ESME_RQUERYFAIL", MALFORMED],
  0xc0: ["ESME_RINVOPTPARSTREAM", MALFORMED],
  0xc1: ["ESME_ROPTPARNOTALLWD", MALFORMED],
  0xc2: ["ESME_RINVPARLEN", MALFORMED],
  0xc3: ["ESME_RMISSINGOPTPARAM", MALFORMED],
  0xc4: ["ESME_RINVOPTPARAMVAL", MALFORMED],
  0xfe: ["ESME_RDELIVERYFAILURE", declined("undeliverable")],
  0xff: ["ESME_RUNKNOWNERR", unknown("provider_error")],
};

/** What the reply to `command` means. */
export function readReply(reply: Pdu, command: number, { submitErrors }: Account): CallResult {
  const { status } = reply;
  if (status === 0) {
    if (reply.command !== REPLY + command) return unknown("unreadable_reply");
    return { outcome: "succeeded", providerCode: "ESME_ROK" };
  }
  const hex = `0x${status.toString(16).toUpperCase().padStart(8, "0")}`;
  const [name, listed] = STATUSES[status] ?? [hex, unknown("unlisted_code")];
  const [, reason] = Object.entries(submitErrors).find(([code]) => Number(code) === status) ?? [];
  return resultOf({ [name]: reason ? declined(reason) : listed }, name);
}
