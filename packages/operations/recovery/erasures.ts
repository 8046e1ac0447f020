// A restore brings back the people who were erased after the backup. Their commands name them.
import { readConsent } from "../../collections/index.ts";
import { Mentions } from "../../domain/index.ts";
import type { CollectionSpec } from "../../runtime/index.ts";
import { eraseFrom } from "../privacy/erasing.ts";
import type { Recovery } from "./context.ts";
import { recoveryFacts, type FactStore } from "./fact-store.ts";

export async function eraseAgain(
  { store, secret, apply, report }: Recovery,
  facts: FactStore,
  collections: readonly CollectionSpec[],
): Promise<void> {
  const kept = collections.filter(({ name }) => name !== recoveryFacts.name);
  for await (const dossiers of facts.dossiers("erasure")) {
    const people = await readConsent(
      store,
      dossiers.map(({ subject }) => subject),
    );
    for (const { subject, facts: asked } of dossiers) {
      const person = people.get(subject);
      const askedAt = Math.max(...asked.map(({ time }) => time));
      const hasJoinedAgain = person?.consents.some(({ givenAt }) => givenAt > askedAt);
      if (hasJoinedAgain) continue;
      const known = new Mentions([
        ...asked.map(({ address }) => address),
        ...(person?.aliases ?? []),
      ]);
      if (apply)
        await eraseFrom(
          kept,
          { store, secret },
          [person?._id ?? subject, ...(person?.merged ?? [])],
          known,
        );
      report({ action: "erasure", subject });
    }
  }
}
