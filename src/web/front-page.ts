/** What a person sees at the root of the site: the TAP address and their tables. */
import type { RequestHandler } from 'express';
import { textElement } from '../../votable/xml.js';
import { listTables, qualifiedName } from '../catalog/tables.js';
import { voHandler } from '../http/handler.js';
import { sendText } from '../http/send.js';
import type { Services } from '../http/services.js';

export function frontPage(services: Services): RequestHandler {
  return voHandler(services, async ({ res, caller, base }) => {
    const tables = await services.db.asCaller(caller, 'read', listTables);
    sendText(
      res,
      'text/html; charset=utf-8',
      `<!DOCTYPE html>
<html lang="en"><title>Skygate</title>
<h1>Skygate</h1>
<p>Give TOPCAT, Aladin or pyvo this TAP address: ${textElement('code', `${base}/tap`)}</p>
<p>${textElement('a', 'Example queries', { href: `${base}/tap/examples` })}</p>
<h2>Tables</h2>
<dl>${tables.map((table) => textElement('dt', qualifiedName(table)) + textElement('dd', table.description)).join('\n')}</dl>
</html>
`,
    );
  });
}
