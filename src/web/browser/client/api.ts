/** The management API, and the parts of its answers that the portal reads. */
import type { Field } from '../../../../votable/field.js';
import { send, type Sending } from './http.js';
import type { Parameters } from './site.js';

export const LEVELS = ['user', 'project', 'astro-wise', 'world', 'vo'] as const;
export type Level = (typeof LEVELS)[number];
export type Validity = 'invalid' | 'valid' | 'science';
export const MEMBER_TYPES = ['normal', 'administrator', 'readonly'] as const;
export type MemberType = (typeof MEMBER_TYPES)[number];

export interface Page<Item> {
  readonly items: Item[];
  readonly next: string | null;
}

export interface Session {
  readonly account: string | null;
  readonly context: { readonly project: string | null; readonly instrument: string | null };
  readonly projects: { name: string; instrument: string | null; membership: MemberType | null }[];
  readonly uploadBytes: number;
}

export interface Column extends Field {
  readonly originalName?: string;
  readonly frame?: string;
  readonly indexed?: boolean;
}

export interface Position {
  readonly longitude: string;
  readonly latitude: string;
}

export interface TableSummary {
  readonly name: string;
  readonly title: string | null;
  readonly description: string | null;
  readonly licence: string | null;
  readonly references: string[];
  readonly kind: string;
  readonly rows: number | null;
  readonly position: Position | null;
}

export interface Table extends TableSummary {
  readonly columns: Column[];
}

export interface Collection {
  readonly name: string;
  readonly description: string | null;
  readonly licence: string | null;
  readonly files: number;
  readonly bytes: number;
  readonly kinds: string[];
  readonly instruments: string[];
  readonly facilities: string[];
  readonly projects: string[];
  readonly references: string[];
}

export interface State {
  readonly privileges: Level;
  readonly validity: Validity;
}

export interface ArchiveObject extends State {
  readonly id: number;
  readonly kind: string;
  readonly table: string | null;
  readonly rows: number | null;
  readonly collection: string | null;
  readonly fileName: string | null;
  readonly bytes: number | null;
  readonly creator: string | null;
  readonly project: string | null;
  readonly instrument: string | null;
  readonly class: string;
  readonly method: string | null;
  readonly qualityFlags: number;
  readonly validFrom: string | null;
  readonly validTo: string | null;
  readonly createdAt: string;
}

export interface Allowed {
  readonly publish: Level[];
  readonly restrict: Level | null;
  readonly mark: Validity[];
  readonly delete: boolean;
  readonly period: boolean;
}

export interface Project {
  readonly name: string;
  readonly description: string | null;
  readonly instrument: string | null;
  readonly privileges: Level | null;
  readonly category: string | null;
  readonly strategy: string | null;
  readonly mode: string | null;
  readonly status: string | null;
  readonly createdAt: string;
  readonly membership: MemberType | null;
  readonly members: { name: string; type: MemberType }[] | null;
}

export async function api<Answer = void>(method: string, path: string, sending?: Sending): Promise<Answer> {
  const { responseText } = await send(method, `/api${path}`, sending);
  return (responseText ? JSON.parse(responseText) : undefined) as Answer;
}

/** Every page of a list. */
export async function listAll<Item>(path: string, signal?: AbortSignal, query: Parameters = {}): Promise<Item[]> {
  const items: Item[] = [];
  for (let cursor: string | null = ''; cursor !== null;) {
    const page: Page<Item> = await api('GET', path, { signal, query: { ...query, limit: 1000, cursor } });
    items.push(...page.items);
    cursor = page.next;
  }
  return items;
}
