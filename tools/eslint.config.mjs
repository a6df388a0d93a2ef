// Run from the project's root, so that the app's files are in reach.

import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default [
  { ignores: ['target/', '**/node_modules/', '**/oh_modules/', '**/build/', '.hvigor/'] },
  js.configs.recommended,
  ...typescript.configs.strict,
  { files: ['**/*.ts'], rules: { '@typescript-eslint/explicit-function-return-type': 'error' } },
  { files: ['**/*.mjs'], languageOptions: { globals: globals.node } },
];
