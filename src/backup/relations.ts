/** Reads from PostgreSQL's catalogues how to make a table again, and holds it still for a snapshot. */
import { sqlState } from '../db/errors.js';
import type { Transaction } from '../db/transaction.js';
import type { Step } from './manifest.js';

export interface Relation {
  readonly oid: number;
  /** Quoted, and with its schema unless that is on the search path. */
  readonly relation: string;
  readonly kind: string;
  /** Quoted. A generated column is left out, as its values are worked out again. */
  readonly columns: string[];
  /** The columns, as CREATE TABLE takes them. */
  readonly layout: string;
  readonly indexes: { name: string; sql: string }[];
  readonly constraints: Step[];
  readonly defaults: Step[];
  readonly policies: Step[];
}

/** Something was dropped or rewritten between the snapshot and its lock, so it cannot be read as it was. */
export class Overtaken extends Error {}

/**
 * What a partition inherits comes with its parent's definition, and so is left out. A policy names no role but the
 * table's owner, which is another one after a restore.
 */
const DESCRIBE = `
  SELECT c.oid, r.name AS relation, c.relkind AS kind,
    ARRAY(SELECT quote_ident(a.attname) FROM pg_attribute a
          WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = '' ORDER BY a.attnum) AS columns,
    (SELECT coalesce(string_agg(concat_ws(' ', quote_ident(a.attname), format_type(a.atttypid, a.atttypmod),
              CASE WHEN a.attcollation <> t.typcollation THEN 'COLLATE ' || a.attcollation::regcollation::text END,
              CASE WHEN a.attgenerated <> '' THEN format('GENERATED ALWAYS AS (%s) STORED', pg_get_expr(d.adbin, c.oid)) END,
              CASE WHEN a.attnotnull THEN 'NOT NULL' END), ', ' ORDER BY a.attnum), '')
     FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
     LEFT JOIN pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
     WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped) AS layout,
    ARRAY(SELECT json_build_object('name', x.oid::regclass::text,
                                   'sql', replace(pg_get_indexdef(x.oid, 0, true), ' ON ONLY ', ' ON '))
          FROM pg_index i JOIN pg_class x ON x.oid = i.indexrelid
          WHERE i.indrelid = c.oid AND i.indisvalid AND NOT x.relispartition AND NOT EXISTS (
            SELECT FROM pg_constraint k WHERE k.conindid = x.oid AND k.contype IN ('p', 'u', 'x')) ORDER BY x.oid) AS indexes,
    ARRAY(SELECT json_build_object('what', format('constraint %I of %s', k.conname, r.name),
            'sql', format('ALTER TABLE %s ADD CONSTRAINT %I %s', r.name, k.conname, pg_get_constraintdef(k.oid)))
          FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype IN ('p', 'u', 'x', 'c', 'f')
            AND k.conislocal AND k.conparentid = 0 ORDER BY k.oid) AS constraints,
    ARRAY(SELECT json_build_object('what', format('the default of %s.%I', r.name, a.attname),
            'sql', format('ALTER TABLE ONLY %s ALTER %I SET DEFAULT %s', r.name, a.attname, pg_get_expr(d.adbin, c.oid)))
          FROM pg_attrdef d JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum = d.adnum
          WHERE d.adrelid = c.oid AND a.attgenerated = '' ORDER BY a.attnum) AS defaults,
    ARRAY(SELECT json_build_object('what', format('policy %I of %s', p.policyname, r.name),
            'sql', concat(format('CREATE POLICY %I ON %s AS %s FOR %s TO ', p.policyname, r.name, p.permissive, p.cmd),
                          CASE WHEN p.roles = '{public}' THEN 'PUBLIC' ELSE 'CURRENT_USER' END,
                          ' USING (' || p.qual || ')', ' WITH CHECK (' || p.with_check || ')'))
          FROM pg_policies p WHERE p.schemaname = n.nspname AND p.tablename = c.relname ORDER BY p.policyname) AS policies
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace, LATERAL (SELECT c.oid::regclass::text AS name) r
  WHERE c.oid = ANY ($1) ORDER BY c.oid`;

export function describeRelations(tx: Pick<Transaction, 'rows'>, oids: readonly number[]): Promise<Relation[]> {
  return tx.rows<Relation>(DESCRIBE, [oids]);
}

/**
 * DROP, TRUNCATE and rewrites take no notice of snapshots. This keeps them off until the transaction ends, and makes
 * sure that none came first. `name` is the table's in the snapshot.
 */
export async function holdRelation(tx: Transaction, { oid, name }: { oid: number; name: string }): Promise<void> {
  await tx.run(`SELECT FROM ONLY ${name} LIMIT 0`).catch((error: unknown) => {
    throw sqlState(error) === '42P01' ? new Overtaken(`${name} was dropped`) : error;
  });
  const unchanged = await tx.rows(
    `SELECT FROM pg_class WHERE oid = $1 AND oid = to_regclass($2)
       AND (relfilenode = 0 OR relfilenode = pg_relation_filenode(oid))`,
    [oid, name],
  );
  if (unchanged.length === 0) throw new Overtaken(`${name} was replaced`);
}

/** A column list for COPY. A table may have no columns, and then takes no list. */
export function copyTarget({ relation, columns }: { relation: string; columns: readonly string[] }): string {
  return columns.length > 0 ? `${relation} (${columns.join(', ')})` : relation;
}

/** For the rest of a transaction: no limit that a server sets for queries, and values and rows in one form and order. */
export const UNHURRIED = `
  SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0; SET LOCAL IntervalStyle = postgres;
  SET LOCAL synchronize_seqscans = off; SET LOCAL max_parallel_workers_per_gather = 0;
  SELECT FROM pg_settings, set_config(name, '0', true) WHERE name = 'transaction_timeout'`;
