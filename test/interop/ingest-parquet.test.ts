// Here because it waits ten seconds for the decoder to be stopped.
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, it } from 'vitest';
import { useReader } from '../ingest/read-support.js';

const { read, refusal } = useReader();

it('refuses a Parquet file that would keep its decoder busy, and reads the next one', async () => {
  const data = Array.from({ length: 400 }, (_, i) => (i % 200 < 100 ? null : 1.5));
  const columnData = [{ name: 'v', data, type: 'DOUBLE', encoding: 'PLAIN' }];
  const sound = Buffer.from(parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED' }));
  const damaged = Buffer.from(sound);
  // The run of 100 nulls becomes one of two thousand million.
  damaged.write('feffffff0f', sound.indexOf('c80100c80101', 'hex'), 'hex');
  expect(await refusal(damaged)).toMatch(/corrupt.*(decoding does not end|memory|length)/);
  expect((await read(sound)).values('v')).toEqual(data);
});
