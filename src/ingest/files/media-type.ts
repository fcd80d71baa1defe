/** The media type that a file is served as. None of these is one that a browser would run. */
import path from 'node:path';
import type { Content } from '../../files/content.js';

const BY_EXTENSION = new Map<string, string>(
  Object.entries({
    'application/fits': 'fits fit fts fz',
    'application/x-votable+xml': 'vot votable',
    'application/vnd.apache.parquet': 'parquet',
    'application/json': 'json',
    'application/pdf': 'pdf',
    'application/x-tar': 'tar',
    'application/zip': 'zip',
    'image/jpeg': 'jpg jpeg',
    'image/png': 'png',
    'text/csv': 'csv',
    'text/plain': 'txt log dat ecsv tbl md yaml yml',
    'text/tab-separated-values': 'tsv',
  }).flatMap(([type, extensions]) => extensions.split(' ').map((extension) => [`.${extension}`, type] as const)),
);

export function mediaTypeOf(name: string, { kind, fits, gzipped }: Content): string {
  if (gzipped) return 'application/gzip';
  // RFC 4047 keeps image/fits for a file whose primary array is the image.
  if (fits)
    return kind !== 'spectrum' && kind !== 'file' && fits.hdus[0]!.dataBytes > 0 ? 'image/fits' : 'application/fits';
  return BY_EXTENSION.get(path.extname(name).toLowerCase()) ?? 'application/octet-stream';
}
