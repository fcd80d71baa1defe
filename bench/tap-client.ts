/** A TAP client that does as little as it can, since it shares the processors with the server that it times. */
import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';

export type Form = Readonly<Record<string, string>>;

/** What becomes of a body. While the clock runs, it is dropped. */
export type Sink = (body: IncomingMessage) => Promise<void>;

export const drop: Sink = async (body) => {
  await once(body.resume(), 'end');
};

const PATIENCE_MS = 120_000;
const BOUNDARY = 'skygate-bench';

export class TapClient {
  constructor(
    readonly url: string,
    readonly table: string,
    private readonly headers: Form = {},
  ) {}

  async sync(query: string, sink: Sink, more: Form = {}, upload?: Buffer): Promise<void> {
    await sink(await this.follow(await this.post(`${this.url}/sync`, { ...queryForm(query), ...more }, upload)));
  }

  /** Creates a job, runs it, waits for it and fetches its result, as pyvo does. */
  async job(query: string, sink: Sink): Promise<void> {
    const created = await this.post(`${this.url}/async`, queryForm(query));
    await drop(created);
    const job = new URL(created.headers.location!, this.url).href;
    await drop(await this.post(`${job}/phase`, { PHASE: 'RUN' }));
    for (let phase = 'QUEUED'; phase !== 'COMPLETED';) {
      if (phase === 'ERROR' || phase === 'ABORTED') throw new Error(`${job} ended as ${phase}`);
      const document = await text(await this.send(`${job}?WAIT=30&PHASE=${phase}`, 'GET'));
      phase = /phase>\s*([A-Z]+)/.exec(document)?.[1] ?? 'ERROR';
    }
    await sink(await this.follow(await this.send(`${job}/results/result`, 'GET')));
  }

  private post(url: string, form: Form, upload?: Buffer): Promise<IncomingMessage> {
    if (!upload) {
      const body = Buffer.from(new URLSearchParams(form).toString());
      return this.send(url, 'POST', { 'Content-Type': 'application/x-www-form-urlencoded' }, body);
    }
    const head = (name: string): string => `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"`;
    const fields = Object.entries({ ...form, UPLOAD: 'mine,param:mine' }).map(
      ([name, value]) => `${head(name)}\r\n\r\n${value}\r\n`,
    );
    const body = Buffer.concat([
      Buffer.from(`${fields.join('')}${head('mine')}; filename="mine.xml"\r\n\r\n`),
      upload,
      Buffer.from(`\r\n--${BOUNDARY}--\r\n`),
    ]);
    return this.send(url, 'POST', { 'Content-Type': `multipart/form-data; boundary=${BOUNDARY}` }, body);
  }

  private async send(url: string, method: string, headers: Form = {}, body?: Buffer): Promise<IncomingMessage> {
    const request = (url.startsWith('https') ? https : http).request(url, {
      method,
      headers: { ...this.headers, ...headers },
      timeout: PATIENCE_MS,
    });
    request.on('timeout', () => request.destroy(new Error(`${url} does not answer`)));
    const [response] = (await once(request.end(body), 'response')) as [IncomingMessage];
    if (response.statusCode! >= 400) throw new Error(`${url}: ${response.statusCode} ${await text(response)}`);
    return response;
  }

  private async follow(response: IncomingMessage): Promise<IncomingMessage> {
    if (!response.headers.location) return response;
    await drop(response);
    return this.follow(await this.send(new URL(response.headers.location, this.url).href, 'GET'));
  }
}

function queryForm(QUERY: string): Form {
  return { REQUEST: 'doQuery', LANG: 'ADQL', MAXREC: '20000000', QUERY };
}

async function text(response: IncomingMessage): Promise<string> {
  return Buffer.concat((await response.toArray()) as Buffer[]).toString();
}
