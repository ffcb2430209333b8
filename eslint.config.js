import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

const forbid = (files, ...patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });
const http = { group: ['**/routes/**', '**/cli/**', 'fastify', '@fastify/*'], message: 'src knows nothing of HTTP.' };
const drivers = { group: ['better-sqlite3', 'pg'], message: 'Only src/store knows a database engine.' };
/** The folders of src. Each may import from those before it. */
const layers = [
  'input',
  'store',
  'cache',
  'rdf',
  'trs',
  'listing',
  'accounts',
  'oauth',
  'resources',
  'transfer',
  'check',
];

export default ts.config(
  { ignores: ['dist', '.tap', 'data', 'interop/.venv', 'interop/java/target'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Fastify hooks and asynchronous interfaces need `async` even where nothing is awaited.
      '@typescript-eslint/require-await': 'off',
    },
  },
  // Imports run one way: cli, routes, src, and within src down its layers.
  forbid(['src/*'], http, drivers),
  layers.map((layer, index) =>
    forbid([`src/${layer}/**`], http, ...(layer === 'store' ? [] : [drivers]), {
      group: ['../service.js', ...layers.slice(index + 1).map((higher) => `../${higher}/*`)],
      message: `src/${layer} imports only from the layers below it.`,
    }),
  ),
  forbid(['routes/**'], drivers, { group: ['**/cli/**', '**/src/store/**'], message: 'Routes call the service.' }),
  {
    files: ['routes/**'],
    rules: {
      'no-restricted-syntax': ['error', { selector: 'Identifier[name="db"]', message: 'Routes hold no database.' }],
    },
  },
);
