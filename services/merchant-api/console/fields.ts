// Form fields that come back with what was typed, and with each mistake beside its field.
import { z } from "zod";
import { randomId } from "../../../packages/domain/index.ts";
import { html, type Content, type Html } from "../../../packages/html/index.ts";

/** A form that was refused. Both records are by the field's name. */
export interface Refused {
  typed: Record<string, string>;
  problems: Record<string, string>;
}

export type Checked<Value> = { ok: true; value: Value } | { ok: false; refused: Refused };

/** Reads a form or a query like `read`, but returns the mistakes, so that the form can be drawn again. */
export function check<Shape extends z.ZodRawShape>(
  given: unknown,
  shape: Shape,
): Checked<z.infer<z.ZodObject<Shape>>> {
  const parsed = z.object(shape).safeParse(given ?? {}, { error: () => "is not valid" });
  if (parsed.success) return { ok: true, value: parsed.data };
  // In reverse, so that a field keeps the first of its problems.
  const problems = parsed.error.issues.toReversed().map(({ path, message }) => {
    const name = String(path[0]);
    const label = name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
    return [name, `The ${label} ${message}.`] as const;
  });
  return { ok: false, refused: refusedWith(given, Object.fromEntries(problems)) };
}

/** For mistakes that a handler finds itself. Each problem is a whole sentence. */
export function refusedWith(given: unknown, problems: Record<string, string>): Refused {
  const texts = Object.entries(given ?? {}).filter(
    (entry): entry is [string, string] => typeof entry[1] === "string",
  );
  return { typed: Object.fromEntries(texts), problems };
}

interface Field {
  label: string;
  name: string;
  /** What it holds until something has been typed. */
  value?: string;
  refused?: Refused;
}

/** `attributes` are more of the input's, such as html`inputmode="decimal" required`. */
export function field(
  { label, name, value, refused, type = "text" }: Field & { type?: string },
  attributes?: Html,
): Html {
  const shown = type === "password" ? undefined : (refused?.typed[name] ?? value);
  return labelled(
    label,
    refused?.problems[name],
    (state) =>
      html`<input name="${name}" type="${type}" value="${shown}" ${attributes} ${state} />`,
  );
}

export function selectField(
  { label, name, value, refused }: Field,
  options: (readonly [value: string, label: string])[],
): Html {
  const chosen = refused?.typed[name] ?? value;
  const items = options.map(
    ([one, text]) => html`<option value="${one}" ${one === chosen && "selected"}>${text}</option>`,
  );
  return labelled(
    label,
    refused?.problems[name],
    (state) =>
      html`<select name="${name}" ${state}>
        ${items}
      </select>`,
  );
}

/** The mistake alone, for a control that is drawn by hand, such as a group of radio buttons. */
export function problemOf(refused: Refused | undefined, name: string): Content {
  const problem = refused?.problems[name];
  return problem && html`<p class="problem" role="alert">${problem}</p>`;
}

function labelled(
  label: string,
  problem: string | undefined,
  control: (state?: Html) => Html,
): Html {
  if (problem === undefined) {
    return html`<div class="field"><label>${label} ${control()}</label></div>`;
  }
  const id = randomId("problem");
  // The focus scrolls a long page to the mistake.
  const state = html`aria-invalid="true" aria-describedby="${id}" autofocus`;
  return html`<div class="field">
    <label>${label} ${control(state)}</label>
    <p class="problem" id="${id}" role="alert">${problem}</p>
  </div>`;
}
