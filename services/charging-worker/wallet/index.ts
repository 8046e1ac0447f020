// Starts the consumer and the timer of the wallets that Airtoll keeps itself.
import type { Catalogue } from "../../../packages/config/index.ts";
import { topics } from "../../../packages/contracts/index.ts";
import type { Connection } from "../../../packages/providers/index.ts";
import type { Runtime } from "../../../packages/runtime/index.ts";
import { walletJournal, walletProviders } from "../../../packages/wallets/index.ts";
import { walletReceipts, wallets } from "../../../packages/wallets/index.ts";
import { handleCommands, walletSeen } from "./commands.ts";
import { connectWallet } from "./connection.ts";
import { booksOf, loadSiblings, saveWallet } from "./save-wallet.ts";

export const walletCollections = [wallets, walletJournal, walletReceipts, walletSeen];

/** Takes wallet commands and runs expiries. Gives the operations of each wallet provider. */
export function startWallets(runtime: Runtime, catalogue: Catalogue): Map<string, Connection> {
  const providers = walletProviders(catalogue);
  if (providers.size === 0) return new Map();
  const installation = { catalogue, secret: runtime.secret };

  runtime.consume(
    { commands: topics.walletCommands },
    (work, deliveries) =>
      handleCommands(
        work,
        installation,
        deliveries.map(({ message }) => message),
      ),
    { group: "charging-worker-wallets" },
  );

  runtime.timer({
    name: "Expiring wallets",
    collection: wallets,
    lanes: [...providers.keys()],
    due: (now, lanes) => ({ provider: { $in: lanes }, dueAt: { $gte: 0, $lte: now } }),
    fire: async (work, due, lane) => {
      const provider = providers.get(lane);
      if (!provider) return;
      await loadSiblings(work, due);
      for (const wallet of due) {
        // A primary wallet earlier in the batch may have ended this one.
        saveWallet(work, booksOf(work, provider, work.get(wallets, wallet._id) ?? wallet));
      }
    },
  });

  return new Map([...providers].map(([id, provider]) => [id, connectWallet(runtime, provider)]));
}
