import { describe, expect, test } from 'vitest';
import { addFile, square, useProtocols } from './fixture.js';

let idOfA: number;
const site = useProtocols(async (archive) => {
  const a = {
    em_min: 5e-7,
    em_max: 6e-7,
    t_min: 55000,
    t_max: 55001,
    s_resolution: 0.5,
    t_exptime: 30,
    target_name: "O'Brien",
  };
  const pixels = { s_xel1: 100, s_xel2: 200, s_pixel_scale: 36, facility_name: 'VST' };
  idOfA = await addFile(archive, 'a', 'image', { ...square(10, 20, 1), ...a, ...pixels }, { instrument: 'OmegaCAM' });
  const b = {
    em_min: 8e-7,
    em_max: 9e-7,
    t_min: 56000,
    t_max: 56000.1,
    s_resolution: 2,
    t_exptime: 600,
    calib_level: 1,
  };
  await addFile(
    archive,
    'b',
    'image',
    { ...square(0, 0, 0.2), ...b, collection: 'Deep', media_type: 'image/fits' },
    { instrument: 'WFI' },
  );
  const c = { em_res_power: 5000, t_resolution: 2, pol_states: '/I/RR/', calib_level: 3 };
  await addFile(archive, 'c', 'cube', { ...square(200, 80, 2), ...c }, { instrument: 'MUSE' });
  await addFile(archive, 'd', 'image', {});
  await addFile(archive, 's', 'spectrum', square(10, 20));
  await addFile(archive, 'f', 'file', {});
  // Points around the range 100..160 by 60..70. Great circles between its corners would pass over 2 degrees north.
  const points = {
    in_south: [130, 60.001],
    below: [130, 59.999],
    in_north: [131, 69.999],
    above: [131, 70.001],
    west: [99.999, 65],
  };
  for (const [name, [ra, dec]] of Object.entries(points))
    await addFile(archive, name, 'cube', { ...square(ra, dec), collection: 'Edge' });
});

const titles = async (path: string) => {
  const { records, statuses, message } = await site.get(path);
  expect(statuses, message).toEqual(['OK']);
  return records
    .map((record) => record.obs_title ?? record.title)
    .sort()
    .join(' ');
};

describe('SIA 2', () => {
  test.each([
    ['', 'a b c d'],
    ['POS=CIRCLE 10 20.6 0.11', 'a'],
    ['POS=CIRCLE 10 20.6 0.09', ''],
    ['POS=circle 359.95 0 0&POS=CIRCLE 200 80 0.1', 'b c'],
    ['POS=POLYGON 10.4 20.4 12 20.4 12 22', 'a'],
    ['POS=POLYGON 12 22 12 20.4 10.6 20.4', ''],
    ['POS=RANGE 10.5 11 20 21', 'a'],
    ['POS=RANGE 10.6 11 20 21', ''],
    ['POS=RANGE 350 5 -1 30', 'b'],
    ['POS=RANGE 5 350 -90 90', 'a c'],
    ['POS=RANGE 10 10 20 20', 'a'],
    ['POS=RANGE 0 360 -2 2', 'b'],
    ['POS=RANGE 0 360 80.5 +Inf', 'c'],
    ['POS=RANGE 190 210 80.5 90', 'c'],
    ['POS=RANGE -Inf +Inf -Inf +Inf', 'a b c'],
    ['BAND=5.5e-7', 'a'],
    ['BAND=6e-7 8e-7', 'a b'],
    ['BAND=7e-7 +Inf', 'b'],
    ['BAND=-Inf +Inf', 'a b'],
    ['BAND=+Inf', ''],
    ['TIME=55000.5&TIME=57000 58000', 'a'],
    ['TIME=5.6e+4', 'b'],
    ['FOV=-Inf 0.5&FOV=2 +Inf', 'b c'],
    ['SPATRES=0.4 1', 'a'],
    ['SPECRP=1000 +Inf', 'c'],
    ['EXPTIME=600 +Inf', 'b'],
    ['TIMERES=1 2', 'c'],
    ['POL=RR&POL=V', 'c'],
    ['POL=Q', ''],
    ['FACILITY=VST', 'a'],
    ['INSTRUMENT=WFI&instrument=MUSE', 'b c'],
    ['INSTRUMENT=wfi', ''],
    ['DPTYPE=cube', 'c'],
    ['DPTYPE=spectrum', ''],
    ['CALIB=1&CALIB=3', 'b c'],
    ["TARGET=O'Brien", 'a'],
    ['FORMAT=image/fits', 'b'],
    ['BAND=0 1&EXPTIME=0 100', 'a'],
    ['ID=nonsense', ''],
    ['RELEASEDATE=2020-01-01', ''],
  ])('%s finds [%s]', async (query, expected) => {
    expect(await titles(`/sia?COLLECTION=Survey&COLLECTION=Deep&${query}`)).toBe(expected);
  });

  test('a range is bounded by parallels, not by great circles', async () => {
    expect(await titles('/sia/query?POS=RANGE 100 160 60 70')).toBe('in_north in_south');
  });

  test('ID is a publisher DID of this archive, in any case', async () => {
    expect(await titles(`/sia?ID=IVO://SKYGATE.invalid/files?${idOfA}`)).toBe('a');
    expect(await titles(`/sia?ID=ivo://elsewhere/files?${idOfA}`)).toBe('');
  });

  test('a posted form may have several instruments and a thousand positions', async () => {
    const far = Array.from({ length: 1000 }, (_, i) => `POS=CIRCLE+${i / 10}+-50+0.01`);
    const form = ['INSTRUMENT=WFI', 'INSTRUMENT=MUSE', 'RESPONSEFORMAT=json', 'POS=CIRCLE+0+0+30', ...far].join('&');
    const { data } = JSON.parse((await site.server.http.post('/sia').type('form').send(form).expect(200)).text);
    expect(data.map((row) => row[3])).toEqual(['b']);
  });

  test.each([
    'POS=CIRCLE 1 2',
    'POS=CIRCLE 1 95 1',
    'POS=CIRCLE 1 2 -1',
    'POS=CIRCLE Inf 2 1',
    'POS=BOX 1 2 3 4',
    'POS=POLYGON 1 2 3 4',
    'POS=POLYGON 0 0 1 1 1 0 0 1',
    'POS=RANGE 0 400 0 1',
    'POS=RANGE 0 1 2 1',
    'BAND=2 1',
    'BAND=red',
    'TIME=1 2 3',
    'CALIB=2.5',
    'POL=%',
    'MAXREC=-1',
  ])('%s is a UsageFault that names the parameter', async (query) => {
    const { status, message } = await site.get(`/sia?${query}`);
    expect(status).toBe(400);
    expect(message).toMatch(new RegExp(`^UsageFault: .*${query.split('=')[0]}`));
  });

  test('MAXREC=0 describes the service, with the values that there are', async () => {
    const { rows, descriptors } = await site.get('/sia?MAXREC=0');
    const { inputs } = descriptors.find(({ name }) => name === 'this');
    expect(rows).toEqual([]);
    expect(inputs.INSTRUMENT.VALUES.OPTION.map(({ value }) => value)).toEqual(['MUSE', 'OmegaCAM', 'WFI']);
    expect(inputs.BAND).toMatchObject({ xtype: 'interval', unit: 'm' });
  });
});

describe('SIA 1', () => {
  test.each([
    ['POS=10,20&SIZE=0', 'a'],
    ['POS=10,21&SIZE=1.1', 'a'],
    ['POS=10,21&SIZE=0.9', ''],
    ['POS=10,21&SIZE=5,0.9', ''],
    ['POS=10,21&SIZE=0,1.1', 'a'],
    ['POS=11.5,20&SIZE=1.9,0.1', 'a'],
    ['POS=10,21&SIZE=5&INTERSECT=CENTER', ''],
    ['POS=10,20.4&SIZE=5&INTERSECT=center', 'a'],
    ['POS=10,20&SIZE=0.9&INTERSECT=COVERS', 'a'],
    ['POS=10,20&SIZE=1.1&INTERSECT=COVERS', ''],
    ['POS=10,20&SIZE=1.1&INTERSECT=ENCLOSED', 'a'],
    ['POS=10,20&SIZE=0.9&INTERSECT=ENCLOSED', ''],
    ['POS=180,0&SIZE=360,180', 'a b'],
    ['POS=180,0&SIZE=360,40', 'a b'],
    ['POS=180,0&SIZE=360,40&INTERSECT=ENCLOSED', 'b'],
    ['POS=100,0&SIZE=200,60&INTERSECT=ENCLOSED', 'a'],
    ['POS=5,10&SIZE=40&FORMAT=image/png,image/fits', 'a b'],
    ['POS=5,10&SIZE=40&FORMAT=GRAPHIC', ''],
  ])('%s finds [%s]', async (query, expected) => {
    expect(await titles(`/sia1?${query}`)).toBe(expected);
  });

  test('the required columns are there by their UCDs', async () => {
    const { fields, rows } = await site.get('/sia1?POS=10,20&SIZE=0');
    expect(Object.fromEntries(fields.map(({ ucd, datatype }, i) => [ucd, `${datatype} ${rows[0][i]}`]))).toMatchObject({
      'VOX:Image_Title': 'char a',
      POS_EQ_RA_MAIN: 'double 10',
      POS_EQ_DEC_MAIN: 'double 20',
      'VOX:Image_Naxes': 'int 2',
      'VOX:Image_Naxis': 'int 100 200',
      'VOX:Image_Scale': 'double 0.01 0.01',
      'VOX:Image_Format': 'char image/fits',
      'VOX:Image_AccessReference': `char ${site.server.url}/files/${idOfA}`,
      'VOX:Image_MJDateObs': 'double 55000.5',
    });
  });

  test('FORMAT=METADATA lists the inputs and ignores the other parameters', async () => {
    const { params, rows, statuses } = await site.get('/sia1?FORMAT=METADATA&POS=x');
    expect([rows, statuses]).toEqual([[], ['OK']]);
    expect(params.map(({ name }) => name)).toEqual(['INPUT:POS', 'INPUT:SIZE', 'INPUT:INTERSECT', 'INPUT:FORMAT']);
  });

  test.each([
    'SIZE=1',
    'POS=1,2',
    'POS=1&SIZE=1',
    'POS=1,99&SIZE=1',
    'POS=1,2&SIZE=1,2,3',
    'POS=1,2&SIZE=1&INTERSECT=x',
  ])('%s is an error in the document', async (query) => {
    expect(await site.get(`/sia1?${query}`)).toMatchObject({ status: 200, type: 'text/xml', statuses: ['ERROR'] });
  });
});
