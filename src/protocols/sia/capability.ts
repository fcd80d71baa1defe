/** How both versions of SIA declare themselves (SimpleDALRegExt 1.2, 3.2). */
import type { Services } from '../../http/services.js';
import { textElements, type Capability } from '../vosi/capabilities.js';

export function imageAccess({ settings }: Services): Capability['extension'] {
  return {
    type: 'sia:SimpleImageAccess',
    elements: textElements({ imageServiceType: 'Pointed', maxRecords: settings.maxrec }),
  };
}
