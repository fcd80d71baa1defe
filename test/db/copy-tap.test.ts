import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { tapCopyData } from '../../src/db/copy-tap.js';

function message(type: string, body: string) {
  const header = Buffer.alloc(5, type);
  header.writeUInt32BE(body.length + 4, 1);
  return Buffer.concat([header, Buffer.from(body)]);
}

test('rows and other messages are told apart wherever the socket cuts them', () => {
  const long = 'd'.repeat(300);
  const messages = [
    ['1', ''],
    ['H', 'abc'],
    ['d', 'one\n'],
    ['d', ''],
    ['N', 'dddd'],
    ['d', long],
    ['c', ''],
    ['Z', 'T'],
  ];
  const wire = Buffer.concat(messages.map(([type, body]) => message(type, body)));
  const others = Buffer.concat(messages.filter(([type]) => type !== 'd').map(([type, body]) => message(type, body)));
  for (let size = 1; size <= wire.length; size++) {
    const socket = new PassThrough();
    const driven: Buffer[] = [];
    let rows = '';
    socket.on('data', (chunk) => driven.push(chunk));
    const untap = tapCopyData(socket, (bytes, whole) => {
      const ends = [4, 4 + long.length].map((end) => end - rows.length);
      expect(whole).toBe(ends.findLast((end) => end > 0 && end <= bytes.length) ?? 0);
      rows += bytes.toString();
    });
    for (let at = 0; at < wire.length; at += size) socket.emit('data', Buffer.from(wire.subarray(at, at + size)));
    untap();
    socket.emit('data', message('d', 'later'));
    expect([rows, Buffer.concat(driven)]).toEqual([`one\n${long}`, Buffer.concat([others, message('d', 'later')])]);
  }
});
