// Small files of each format, put together byte by byte from the standards.
import { parquetWriteBuffer } from 'hyparquet-writer';

type Keywords = Record<string, string | number | bigint | boolean>;

function blocks(bytes: Buffer, fill: number) {
  return Buffer.concat([bytes, Buffer.alloc((2880 - (bytes.length % 2880)) % 2880, fill)]);
}

export function hdu(keywords: Keywords, data: Buffer = Buffer.alloc(0), cards: string[] = []) {
  const spell = (value) =>
    typeof value === 'string'
      ? `'${value.replaceAll("'", "''")}'`
      : String({ true: 'T', false: 'F' }[value] ?? value).padStart(20);
  const images = [
    ...Object.entries(keywords).map(([key, value]) => `${key.padEnd(8)}= ${spell(value)}`),
    ...cards,
    'END',
  ];
  return Buffer.concat([blocks(Buffer.from(images.map((card) => card.padEnd(80)).join('')), 32), blocks(data, 0)]);
}

export const PRIMARY = hdu({ SIMPLE: true, BITPIX: 8, NAXIS: 0 });

/** Rows and heap are in hexadecimal. A column is its keywords without their number. */
export function binaryTable(columns: Keywords[], rows: string[], more: Keywords = {}, heap = '') {
  const bytes = (hex: string) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
  const numbered = columns.flatMap((column, i) => Object.entries(column).map(([key, value]) => [key + (i + 1), value]));
  const sizes = { NAXIS1: bytes(rows[0]).length, NAXIS2: rows.length, PCOUNT: bytes(heap).length, GCOUNT: 1 };
  const keywords = { XTENSION: 'BINTABLE', BITPIX: 8, NAXIS: 2, ...sizes, TFIELDS: columns.length };
  return hdu({ ...keywords, ...Object.fromEntries(numbered), ...more }, bytes(rows.join('') + heap));
}

export const fits = (...extensions: Buffer[]) => Buffer.concat([PRIMARY, ...extensions]);

const FITS = fits(
  binaryTable(
    [
      { TTYPE: 'ID', TFORM: 'K', TZERO: 9223372036854775808n },
      { TTYPE: 'RA', TFORM: 'D', TUNIT: 'deg' },
      { TTYPE: 'DEC', TFORM: 'E', TUNIT: 'deg' },
      { TTYPE: 'Count', TFORM: 'I', TZERO: 32768, TNULL: -32768 },
      {
        TTYPE: 'Flux',
        TFORM: 'J',
        TSCAL: 0.5,
        TZERO: 10,
        TNULL: -1,
        TUNIT: 'mJy',
        TUCD: 'phot.flux',
        TCOMM: "It's bright",
      },
      { TTYPE: 'Name', TFORM: '4A' },
      { TTYPE: 'Good', TFORM: 'L' },
      { TTYPE: 'Grid', TFORM: '4B', TDIM: '(2,2)' },
      { TTYPE: 'Bits', TFORM: '3X' },
      { TTYPE: 'Curve', TFORM: 'PI(2)' },
    ],
    [
      '8000000000000001 4024000000000000 c0200000 7fff 00000003 61622020 54 01020304 a0 00000002 00000000',
      'ffffffffffffffff 7ff8000000000000 7fc00000 8000 ffffffff 00414141 00 fffefdfc 40 00000000 00000000',
    ],
    { REFERENC: '2020A&A...1..2X' },
    '0007 fff9',
  ),
);

const ASCII_FITS = fits(
  hdu(
    {
      ...{ XTENSION: 'TABLE', BITPIX: 8, NAXIS: 2, NAXIS1: 18, NAXIS2: 3, PCOUNT: 0, GCOUNT: 1, TFIELDS: 3 },
      ...{ TTYPE1: 'name', TFORM1: 'A4', TBCOL1: 1 },
      ...{ TTYPE2: 'n', TFORM2: 'I4', TBCOL2: 6, TNULL2: '*' },
      ...{ TTYPE3: 'x', TFORM3: 'D8.2', TBCOL3: 11 },
    },
    Buffer.from('Vega   12  1.5D+02' + 'M 31    *     1234' + '       -3         '),
  ),
);

const VOTABLE = `<?xml version="1.0"?>
<VOTABLE version="1.4"><RESOURCE><COOSYS ID="sys" system="ICRS"/><TABLE><DESCRIPTION>Two stars</DESCRIPTION>
<FIELD name="X" datatype="double" unit="deg" ucd="pos.eq.ra;meta.main" ref="sys"/>
<FIELD name="Y" datatype="float" unit="deg" ucd="pos.eq.dec;meta.main" ref="sys"/>
<FIELD name="N" datatype="short"><DESCRIPTION>Visits</DESCRIPTION><VALUES null="-1"/></FIELD>
<FIELD name="Name" datatype="char" arraysize="8*"/>
<FIELD name="Seen" datatype="char" arraysize="*" xtype="timestamp"/>
<FIELD name="V" datatype="int" arraysize="2"/>
<DATA><TABLEDATA>
<TR><TD>10.5</TD><TD>-2.5</TD><TD>3</TD><TD>α &amp; β</TD><TD>2024-02-29T01:02:03</TD><TD>1 2</TD></TR>
<TR><TD>NaN</TD><TD/><TD>-1</TD><TD/><TD/><TD/></TR>
</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>
`;

const ECSV = `# %ECSV 1.0
# ---
# datatype:
# - {name: Name, datatype: string, description: The name}
# - {name: code, datatype: string}
# - {name: flux, unit: mJy, datatype: float32, meta: {ucd: phot.flux}}
# - {name: id, datatype: uint64}
# - {name: ok, datatype: bool}
# - {name: grid, datatype: string, subtype: 'int64[1,2]'}
# - {name: tags, datatype: string, subtype: 'string[null]'}
# meta: !!omap
# - {title: A survey}
# - {license: CC0-1.0}
Name code flux id ok grid tags
"M ""31""" 12 1.5 18446744073709551615 True [[9007199254740993,null]] "[""a,b"",""long one""]"
"" "" "" "" "" "" ""
NULL 13 nan 1 False [[1,2]] []
`;

const IPAC = `\\title = 'Two sources'
\\RowsRetrieved = 2
\\ flux (mJy)
\\ ___ Flux density
|   name  |    ra   |   dec   | flux |  n |
|   char  |  double |  double | real | int|
|         |   deg   |   deg   |  mJy |    |
|   null  |   null  |   null  | -9.9 |null|
  M 31      10.6847   41.2688   1.25    3 
  null      83.8221   -5.3911  -9.90  null
`;

const RULE = '-'.repeat(80);
const DESCRIPTION = `Byte-by-byte Description of file: table.dat
${RULE}
   Bytes Format Units   Label   Explanations
${RULE}
   1-  6  A6    ---     Name    Designation
   8-  9  I2    h       RAh     ? Right ascension (J2000)
  11- 12  I2    min     RAm     ? Right ascension (J2000)
  14- 17  F4.1  s       RAs     ? Right ascension (J2000)
      19  A1    ---     DE-     Sign
  20- 21  I2    deg     DEd     ? Declination (J2000)
  23- 24  I2    arcmin  DEm     ? Declination (J2000)
  26- 27  I2    arcsec  DEs     ? Declination (J2000)
  29- 33  F5.2  mag     Vmag    [0/30]?=99.99 Magnitude
                                 in the V band
${RULE}
`;
export const README = `J/X/1/2     Three stars    (Nobody+, 2020)
   =2020A&A...123..456N
Description:
    Positions of
    three stars.

File Summary:
table.dat    33     3   The stars

${DESCRIPTION}(End)
`;
export const CDS_ROWS = 'Star 1 01 30 00.0 -00 30 00 12.50\nÉtoile 23 59 30.0 +45 00 36 99.99\nLost\n';

const PARQUET = Buffer.from(
  parquetWriteBuffer({
    columnData: [
      { name: 'source_id', data: [9007199254740993n, null, 3n], type: 'INT64' },
      { name: 'ra', data: [10.5, 20.25, null], type: 'DOUBLE' },
      { name: 'dec', data: [-1.5, 2.5, null], type: 'FLOAT' },
      { name: 'Name', data: ['α Cen', '', null], type: 'STRING' },
      { name: 'seen', data: [new Date('1969-12-31T23:59:59.250Z'), null, new Date(0)], type: 'TIMESTAMP' },
      { name: 'ok', data: [true, false, null], type: 'BOOLEAN' },
    ],
    rowGroupSize: 2,
  }),
);

export const SAMPLES = {
  csv: '# A comment\nid,name,RA,Dec,mag,seen\n1,"a, ""b""",00:08:27.05,-00:24:54.8,1.5e3,2024-01-31\n2,é,12:00:00,+10:00:00,,31 Jan 2024\n',
  spaces: "# id name l b\n1 'a b' 10.5 -3.25\n2 c 200.5 45.5\n",
  aligned: 'name   mag\n----- ----\nM 31   3.4\nVega      \n',
  ecsv: ECSV,
  ipac: IPAC,
  cds: `Title: Three stars\n${DESCRIPTION}Note (1): none\n${RULE}\n${CDS_ROWS}`,
  fits: FITS,
  asciiFits: ASCII_FITS,
  votable: VOTABLE,
  parquet: PARQUET,
};
