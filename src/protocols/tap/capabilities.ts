/** Fills capabilities.xml (TAPRegExt 1.0) from the function table, the result formats and the settings. */
import { textElement, xmlAttributes } from '../../../votable/xml.js';
import { languageFeatures } from '../../adql/features.js';
import { RESULT_FORMATS } from '../../formats/write/index.js';
import type { Address } from '../../http/address.js';
import { packageFile } from '../../package.js';
import type { Settings } from '../../settings.js';
import { securityMethods } from '../vosi/capabilities.js';
import { loadTemplate } from '../vosi/template.js';

export function tapCapabilities(settings: Settings): (address: Address) => string {
  const fill = loadTemplate(packageFile('capabilities.xml'));
  const { maxrec, jobSeconds, jobRetentionSeconds, uploadBytes } = settings;
  const fixed = { languageFeatures: featureElements(), outputFormats: formatElements() };
  return (address) =>
    fill({
      values: { base: address.base, maxrec, jobSeconds, jobRetentionSeconds, uploadBytes },
      slots: { ...fixed, securityMethods: securityMethods(address) },
    });
}

function featureElements(): string {
  return languageFeatures()
    .map(({ type, features }) => {
      const items = features.map(
        ({ form, description }) =>
          `<feature>${textElement('form', form)}${textElement('description', description)}</feature>\n`,
      );
      return `<languageFeatures${xmlAttributes({ type })}>\n${items.join('')}</languageFeatures>\n`;
    })
    .join('');
}

function formatElements(): string {
  return RESULT_FORMATS.map(({ mime, aliases, ivoId }) => {
    const names = textElement('mime', mime) + aliases.map((alias) => textElement('alias', alias)).join('');
    return `<outputFormat${xmlAttributes({ 'ivo-id': ivoId })}>${names}</outputFormat>\n`;
  }).join('');
}
