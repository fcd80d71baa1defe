import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

export default defineConfig(
  { ignores: ['dist', 'skygate-data', 'bench-data'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.{ts,tsx}', 'votable/**/*.ts', 'bench/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    // These three are libraries of their own: they import nothing from the server and do no I/O.
    files: ['src/adql/**/*.ts', 'src/sky/**/*.ts', 'votable/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          paths: ['pg', 'express', 'node:fs', 'node:fs/promises', 'node:http', 'node:net'],
          patterns: [{ regex: '\\.\\./(src/)?(access|catalog|cli|db|formats|http|ingest|protocols|query)/' }],
        },
      ],
    },
  },
  {
    // The portal knows the server only by its public API, and never turns text into markup.
    files: ['src/web/browser/**/*.{ts,tsx}'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^node:|\\.\\./(access|api|catalog|cli|db|files|formats|http|ingest|protocols)/' }] },
      ],
      'no-restricted-syntax': [
        'error',
        {
          selector:
            ':matches(Identifier, JSXIdentifier)[name=/^(dangerouslySetInner|inner|outer|insertAdjacent)HTML$/]',
          message: 'Text stays text: make elements with JSX.',
        },
      ],
    },
  },
);
