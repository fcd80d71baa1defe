/** What objects were made from. The invariant is kept in sql/. */
import type { Transaction } from '../db/transaction.js';

/** For an object made in this transaction. Each target is an object's id, or a table's name for its source lists. */
export async function addDependencies(tx: Transaction, objectId: number, targets: readonly string[]): Promise<void> {
  if (targets.length > 0) await tx.run('SELECT skygate.add_dependencies($1, $2)', [objectId, targets]);
}
