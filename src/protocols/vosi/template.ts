/** An XML file with gaps: `{name}` in text takes a value, and `<slot name="..."/>` takes elements. */
import { readFileSync } from 'node:fs';
import { XMLParser } from 'fast-xml-parser';
import { escapeXml, xmlAttributes } from '../../../votable/xml.js';

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

export interface Filling {
  readonly values: Readonly<Record<string, string | number>>;
  readonly slots: Readonly<Record<string, string>>;
}

/** The parser's ordered form: one key that is the element's name or `#text`, and the attributes under `:@`. */
type XmlNode = Record<string, XmlNode[] | string> & { ':@'?: Record<string, string> };

export interface Template {
  document(filling: Filling): string;
  /** What is inside the root element. */
  content(filling: Filling): string;
}

export function loadTemplate(file: string): Template {
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    ignoreDeclaration: true,
    parseTagValue: false,
  });
  const nodes = parser.parse(readFileSync(file, 'utf8')) as XmlNode[];
  const inner = Object.values(nodes[0]!).find((value) => Array.isArray(value))!;
  return { document: (filling) => XML_DECLARATION + fill(nodes, filling), content: (filling) => fill(inner, filling) };
}

function fill(nodes: readonly XmlNode[], filling: Filling): string {
  return nodes
    .map(({ ':@': attributes = {}, ...node }) => {
      const [name, content] = Object.entries(node)[0]!;
      if (typeof content === 'string') {
        return escapeXml(content.replace(/\{(\w+)\}/g, (_gap, key: string) => String(given(filling.values, key))));
      }
      if (name === 'slot') return given(filling.slots, attributes.name ?? '');
      return `<${name}${xmlAttributes(attributes)}>${fill(content, filling)}</${name}>\n`;
    })
    .join('');
}

function given<T>(from: Readonly<Record<string, T>>, key: string): T {
  if (from[key] === undefined) throw new Error(`The template asks for "${key}", which the server does not have`);
  return from[key];
}
