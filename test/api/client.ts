// A client of the API that holds every answer against the server's own OpenAPI description.
import { expect } from 'vitest';
import { z } from 'zod';
import { basic } from '../support/server.js';

export async function apiClient(url: string) {
  const description = await (await fetch(`${url}/api/openapi.json`)).json();
  const validators = new Map<object, z.ZodType>();
  const validatorOf = (schema) => {
    const whole = JSON.stringify({ ...schema, $defs: description.components.schemas });
    if (!validators.has(schema))
      validators.set(schema, z.fromJSONSchema(JSON.parse(whole.replaceAll('#/components/schemas/', '#/$defs/'))));
    return validators.get(schema);
  };
  const called = new Set<string>();

  /** `who` is an account's name, headers, or nothing. `request` is such as `GET /objects/1`. */
  async function call(who: string | Record<string, string> | undefined, request: string, body?: unknown) {
    const [, method, path] = /^(\w+) (.*)$/.exec(request);
    const isJson = body !== undefined && !(body instanceof FormData);
    const response = await fetch(`${url}/api${path}`, {
      method,
      headers: {
        ...(typeof who === 'string' ? basic(who) : who),
        ...(isJson && { 'Content-Type': 'application/json' }),
      },
      body: isJson ? JSON.stringify(body) : (body as FormData),
    });
    const text = await response.text();
    const json = text ? JSON.parse(text) : undefined;
    const template = Object.keys(description.paths).find((each) =>
      new RegExp(`^${each.replace(/\{\w+\}/g, '[^/]+')}(\\?|$)`).test(path),
    );
    const { responses } = description.paths[template][method.toLowerCase()];
    const schema = responses[response.ok ? response.status : 'default'].content?.['application/json'].schema;
    if (schema) expect(validatorOf(schema).safeParse(json).error?.issues, request).toBeUndefined();
    if (response.ok) called.add(`${method} ${template}`);
    return { status: response.status, json, error: json?.error };
  }

  /** A call that has to succeed. Returns its answer. */
  async function ok(...args: Parameters<typeof call>) {
    const { json, error } = await call(...args);
    expect(error, args[1]).toBeUndefined();
    return json;
  }
  return { call, ok, description, called };
}

export type Api = Awaited<ReturnType<typeof apiClient>>;

export function upload(files: Record<string, string | Buffer>, options: object = {}, readme?: string) {
  const form = new FormData();
  form.set('options', JSON.stringify(options));
  for (const [name, content] of Object.entries(files)) form.append('file', new Blob([content]), name);
  if (readme) form.set('readme', new Blob([readme]), 'about.txt');
  return form;
}
