/** Who publishes this archive. None of it has a default, since the VO's registries would copy whatever stood here. */
import { z } from 'zod';

const text = z.string().trim().min(1);

export const REGISTRY_SETTINGS = {
  authority: text
    .regex(/^[A-Za-z\d][\w.~-]{2,}$/, {
      error: 'expected three or more letters, digits, dots or hyphens, without ivo://',
    })
    .optional()
    .describe("the registry's authority, as in ivo://AUTHORITY/tap"),
  publisher: text.optional().describe('the organisation that publishes this archive'),
  contactName: text.optional().describe('the person or help desk that registry records name'),
  contactEmail: z.email({ error: 'expected an email address' }).optional().describe('their email address'),
};
