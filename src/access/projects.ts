/** Projects and their members. Who may do what is decided in sql/. */
import type { Database } from '../db/database.js';
import type { Caller } from './caller.js';

export const MEMBER_TYPES = ['normal', 'administrator', 'readonly'] as const;
export type MemberType = (typeof MEMBER_TYPES)[number];

export interface NewProject {
  readonly name: string;
  readonly description?: string;
  readonly instrument?: string;
  /** The level of new objects, by name or number. */
  readonly privileges?: string;
}

export async function createProject(db: Database, caller: Caller, project: NewProject): Promise<void> {
  const { name, description, instrument, privileges } = project;
  await db.asCaller(caller, 'operate', (tx) =>
    tx.run('SELECT skygate.create_project($1, $2, $3, $4)', [name, description, instrument, privileges]),
  );
}

/** Adds a member or changes its type. The type `null` removes it. */
export async function setMember(
  db: Database,
  caller: Caller,
  project: string,
  account: string,
  type: MemberType | null,
): Promise<void> {
  await db.asCaller(caller, 'operate', (tx) =>
    tx.run('SELECT skygate.set_member($1, $2, $3)', [project, account, type]),
  );
}
