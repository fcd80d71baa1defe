/** VOSI capabilities. This is also where clients learn that a login is possible (AuthVO, 4.1). */
import type { RequestHandler } from 'express';
import { addressOf, type Address } from '../../http/address.js';
import { offerLogin } from '../../http/authenticate.js';
import { sendText } from '../../http/send.js';

export function capabilities(document: (address: Address) => string): RequestHandler {
  return (req, res) => {
    offerLogin(req, res);
    sendText(res, 'text/xml', document(addressOf(req)));
  };
}

/** An element with no standard stands for anonymous access (TAP 1.1, 2.4). */
export function securityMethods({ loginRequired }: Address): string {
  const logins = ['BasicAA', 'cookie'].map((name) => `<securityMethod standardID="ivo://ivoa.net/sso#${name}"/>\n`);
  return (loginRequired ? '' : '<securityMethod/>\n') + logins.join('');
}
