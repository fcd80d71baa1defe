/** Where a licence or a reference leads. The text is a user's, so only the web's own schemes become links. */

export function referenceUrl(text: string): string | undefined {
  if (/^https?:\/\/\S+$/i.test(text)) return text;
  const doi = /^(?:doi:\s*)?(10\.\d{4,9}\/\S+)$/i.exec(text)?.[1];
  if (doi) return `https://doi.org/${encodeURIComponent(doi).replaceAll('%2F', '/')}`;
  const isBibcode = /^\d{4}[A-Za-z][\w&.]{13}[A-Z.]$/.test(text);
  return isBibcode ? `https://ui.adsabs.harvard.edu/abs/${encodeURIComponent(text)}` : undefined;
}
