/** Accounts. Who may do what is decided in sql/. */
import type { Database } from '../db/database.js';
import { OPERATOR, type Account, type Caller } from './caller.js';
import { hashPassword } from './passwords.js';

export async function addAccount(db: Database, caller: Caller, name: string, password: string): Promise<Account> {
  const hash = await hashPassword(password);
  return db.asCaller(caller, 'operate', (tx) =>
    tx.row<Account>('SELECT id, name FROM skygate.add_account($1, $2)', [name, hash]),
  );
}

/** The caller that the operator becomes with `--as`. */
export async function actAs(db: Database, name: string): Promise<Caller> {
  const account = await db.asCaller(OPERATOR, 'operate', (tx) =>
    tx.row<Account>('SELECT id, name FROM skygate.account_named($1)', [name]),
  );
  return { account };
}
