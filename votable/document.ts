/** The parts of a VOTable document that stand around its rows. */
import type { StoredField } from './cell.js';
import { textElement, xmlAttributes } from './xml.js';

export type Serialization = 'TABLEDATA' | 'BINARY' | 'BINARY2';

export interface TableHead {
  readonly fields: readonly StoredField[];
  readonly name?: string;
  readonly description?: string;
  /** Name and value of each INFO to put before the table. */
  readonly infos?: readonly (readonly [name: string, value: string])[];
}

/** How a table ended, if not simply with its last row (DALI 1.1, 4.4). */
export type Ending = { readonly status: 'OVERFLOW' } | { readonly status: 'ERROR'; readonly message: string };

// Version 1.4 keeps the namespace of 1.3.
const OPENING =
  '<?xml version="1.0" encoding="UTF-8"?>\n' +
  '<VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3">\n' +
  '<RESOURCE type="results">\n';
const CLOSING = '</RESOURCE>\n</VOTABLE>\n';

/** Everything before the first row. */
export function documentHead(table: TableHead, serialization: Serialization): string {
  const stream = serialization === 'TABLEDATA' ? '' : '<STREAM encoding="base64">';
  return `${tableOpening(table)}<DATA><${serialization}>${stream}\n`;
}

/** Everything after the last row. */
export function documentTail(serialization: Serialization, ending?: Ending): string {
  const stream = serialization === 'TABLEDATA' ? '' : '</STREAM>';
  return `${stream}</${serialization}></DATA>\n${tableClosing(ending)}`;
}

/** A table with no DATA, which describes rows that are kept elsewhere. */
export function metadataDocument(table: TableHead, ending?: Ending): string {
  return tableOpening(table) + tableClosing(ending);
}

/** DALI 1.1, 4.4.2. */
export function errorDocument(message: string): string {
  return OPENING + statusInfo('ERROR', message) + CLOSING;
}

function tableOpening({ fields, name, description, infos = [] }: TableHead): string {
  return [
    OPENING,
    statusInfo('OK'),
    ...infos.map(([name, value]) => `<INFO${xmlAttributes({ name, value })}/>\n`),
    `<TABLE${xmlAttributes({ name })}>${textElement('DESCRIPTION', description)}\n`,
    ...fields.map(fieldElement),
  ].join('');
}

function tableClosing(ending: Ending | undefined): string {
  const status = ending ? statusInfo(ending.status, ending.status === 'ERROR' ? ending.message : undefined) : '';
  return `</TABLE>\n${status}${CLOSING}`;
}

function statusInfo(value: string, message?: string): string {
  const attributes = { name: 'QUERY_STATUS', value };
  return `${textElement('INFO', message, attributes) || `<INFO${xmlAttributes(attributes)}/>`}\n`;
}

function fieldElement(field: StoredField): string {
  const { name, datatype, arraysize, xtype, unit, ucd, utype, description, nullValue } = field;
  const attributes = xmlAttributes({
    name,
    datatype,
    arraysize,
    xtype: xtype || undefined,
    unit: unit || undefined,
    ucd: ucd || undefined,
    utype: utype || undefined,
  });
  const values = nullValue === undefined ? '' : `<VALUES null="${nullValue}"/>`;
  const content = textElement('DESCRIPTION', description || undefined) + values;
  return content ? `<FIELD${attributes}>${content}</FIELD>\n` : `<FIELD${attributes}/>\n`;
}
