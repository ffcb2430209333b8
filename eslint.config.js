import js from '@eslint/js';
import globals from 'globals';
import ts from 'typescript-eslint';

const forbid = (files, group, message, ignores = []) => ({
  files,
  ignores,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group, message }] }] },
});
const above = ['**/routes/**', '**/cli/**', 'fastify', '@fastify/*'];
const drivers = ['better-sqlite3', 'pg'];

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
  // Imports run one way: cli, routes, src, and within src to the database drivers through src/store alone.
  forbid(['src/**'], [...above, ...drivers], 'src knows neither HTTP nor a database engine.', ['src/store/**']),
  forbid(['src/store/**'], above, 'src knows nothing of HTTP.'),
  forbid(['routes/**'], ['**/cli/**', '**/src/store/**', ...drivers], 'Routes call the service and hold no SQL.'),
);
