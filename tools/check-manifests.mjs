// Holds the app's manifests against the packing tool's schemas: `check-manifests.mjs SCHEMA_FOLDER`.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import JSON5 from 'json5';
import { ROOT } from './sdk.mjs';

const MANIFESTS = {
  'app.json': 'AppScope/app.json5',
  'module.json': 'entry/src/main/module.json5',
  'pages.json': 'entry/src/main/resources/base/profile/main_pages.json',
};

/** @param {string} path @returns {object} */
function read(path) {
  return JSON5.parse(readFileSync(path, 'utf8'));
}

for (const [schema, manifest] of Object.entries(MANIFESTS)) {
  const ajv = new Ajv({ strict: false, unicodeRegExp: false, validateSchema: false, allErrors: true });
  const isValid = ajv.validate(read(join(process.argv[2], schema)), read(join(ROOT, manifest)));
  console.log(`${manifest}: ${isValid ? 'valid' : ajv.errorsText()}`);
  process.exitCode ||= isValid ? 0 : 1;
}
