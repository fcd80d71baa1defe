import { expect, test } from 'vitest';
import { actAs } from '../../src/access/accounts.js';
import { deleteObjects } from '../../src/access/deletion.js';
import { installDemo } from '../../src/demo/index.js';
import { useFiles } from './support.js';

const site = useFiles();

test('the demo has described images and spectra at every level, and a deleted one stays deleted', async () => {
  const { db, query } = site.archive;
  await installDemo(db);
  const member = await actAs(db, 'demo-member');
  const adql = `SELECT dataproduct_type, COUNT(DISTINCT level_name), COUNT(*), COUNT(s_region), COUNT(preview_url)
    FROM ivoa.obscore JOIN skygate.objects USING (object_id) WHERE em_min > 0 GROUP BY dataproduct_type ORDER BY 1`;
  expect((await query(adql, member)).rows.map(String)).toEqual([
    'cube,1,1,1,1',
    'image,5,11,11,11',
    'spectrum,5,7,7,7',
  ]);
  const trial = "SELECT object_id FROM ivoa.obscore WHERE obs_id = 'trial-i'";
  await deleteObjects(db, member, String((await query(trial, member)).rows[0][0]));
  await installDemo(db);
  expect((await query(trial, member)).rows).toEqual([]);
});
