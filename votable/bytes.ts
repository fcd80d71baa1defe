/** Output that is put together in place, and its base64 form. */

const NOTHING = Buffer.alloc(0);

/** Writers hand on what they have once it is this large, however much a few bytes of input turn into. */
export const CHUNK_BYTES = 256 * 1024;

/** V8 maps fresh pages for each string of 128 KiB or more, which takes longer than encoding it. */
const BASE64_STEP = 3 * 8192;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A buffer that grows. `bytes` and `view` are replaced when it does, so read them after `reserve` or `claim`. */
export class ByteSink {
  bytes = NOTHING;
  view = viewOf(NOTHING);
  length = 0;

  /** Makes room for `count` more bytes. */
  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.length + count, 2 * this.bytes.length));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = viewOf(larger);
  }

  /** Adds `count` bytes, all of which the caller must write, and returns where they start. */
  claim(count: number): number {
    this.reserve(count);
    this.length += count;
    return this.length - count;
  }

  zeros(count: number): number {
    const at = this.claim(count);
    this.bytes.fill(0, at, this.length);
    return at;
  }

  append(bytes: Uint8Array): void {
    const at = this.claim(bytes.length);
    this.bytes.set(bytes, at);
  }

  int32(value: number): void {
    const at = this.claim(4);
    this.view.setInt32(at, value);
  }

  text(text: string): void {
    this.reserve(3 * text.length);
    this.length += this.bytes.write(text, this.length);
  }

  /** Gives away what was written and starts afresh. */
  take(): Buffer {
    const written = this.bytes.subarray(0, this.length);
    this.bytes = NOTHING;
    this.view = viewOf(NOTHING);
    this.length = 0;
    return written;
  }
}

/** Encodes a stream as one run of base64, which is brought to its end even when the stream fails. */
export async function* base64Lines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer = NOTHING;
  try {
    for await (const chunk of chunks) {
      // Three bytes make four characters. Only what is left over is joined to the bytes that follow it.
      const borrowed = Math.min((3 - rest.length) % 3, chunk.length);
      rest = Buffer.concat([rest, chunk.subarray(0, borrowed)]);
      if (rest.length % 3 !== 0) continue;
      const end = chunk.length - ((chunk.length - borrowed) % 3);
      const parts = [rest, chunk.subarray(borrowed, end)];
      rest = chunk.subarray(end);
      if (end > 0) yield base64Line(parts);
    }
  } catch (error) {
    if (rest.length > 0) yield base64Line([rest]);
    throw error;
  }
  if (rest.length > 0) yield base64Line([rest]);
}

function base64Line(parts: readonly Buffer[]): Buffer {
  const line = Buffer.allocUnsafe(parts.reduce((sum, part) => sum + 4 * Math.ceil(part.length / 3), 1));
  let to = 0;
  for (const part of parts) {
    for (let at = 0; at < part.length; at += BASE64_STEP) {
      to += line.write(part.toString('base64', at, at + BASE64_STEP), to, 'latin1');
    }
  }
  line[to] = 0x0a;
  return line;
}
