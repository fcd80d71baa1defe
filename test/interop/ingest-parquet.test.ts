// Here because it waits ten seconds for the decoder to be stopped.
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, it } from 'vitest';
import { useReader } from '../ingest/read-support.js';

const { read, refusal } = useReader();

it('refuses a Parquet file that would keep its decoder busy, and reads the next one', async () => {
  const data = [...Array(1000).fill(null), ...Array(1000).fill(1.5)];
  const columnData = [{ name: 'v', data, type: 'DOUBLE', encoding: 'PLAIN' }];
  const sound = Buffer.from(parquetWriteBuffer({ columnData, codec: 'UNCOMPRESSED' }));
  const damaged = Buffer.from(sound);
  // The run of 1,000 nulls becomes one of two thousand million.
  damaged.write('feffffff0f', sound.indexOf('d00f00d00f01', 'hex'), 'hex');
  expect(await refusal(damaged)).toMatch(/corrupt.*(decoding does not end|memory|length)/);
  expect((await read(sound)).values('v')).toEqual(data);
});
