/** The one place where text becomes XML. */

const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

// eslint-disable-next-line no-control-regex -- these are the characters that XML 1.0 cannot carry
const SPECIAL = /[&<>"\u0000-\u001f\ufffe\uffff\p{Surrogate}]/gu;

/** Escapes text for an element or a double-quoted attribute. What XML 1.0 forbids becomes U+FFFD. */
export function escapeXml(text: string): string {
  return text.replace(SPECIAL, (character) => ENTITIES[character] ?? '\ufffd');
}

export type Attributes = Readonly<Record<string, string | number | boolean | null | undefined>>;

/** Attributes, each with a space before it. Those without a value are left out. */
export function xmlAttributes(attributes: Attributes): string {
  return Object.entries(attributes)
    .map(([name, value]) => (value === undefined || value === null ? '' : ` ${name}="${escapeXml(String(value))}"`))
    .join('');
}

/** An element that holds text, or nothing at all if there is no text. */
export function textElement(
  name: string,
  text: string | number | null | undefined,
  attributes: Attributes = {},
): string {
  if (text === undefined || text === null) return '';
  return `<${name}${xmlAttributes(attributes)}>${escapeXml(String(text))}</${name}>`;
}
