// `make hap [PRODUCT=harmonyos]`: builds the library and the HAP, and says how to install it.

import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { ROOT, findNative, findTool, main } from './sdk.mjs';

/** The products of build-profile.json5, by the names that `make hap` takes. `default` is the first release's name. @type {Record<string, string>} */
const PRODUCTS = { openharmony: 'openharmony', default: 'openharmony', harmonyos: 'default' };

/** @param {string} tool @param {string[]} call @returns {void} */
function run(tool, call) {
  // Windows runs a batch file only through its shell.
  const shell = tool.endsWith('.bat');
  execFileSync(shell ? `"${tool}"` : tool, call, { cwd: ROOT, stdio: 'inherit', shell });
}

main(() => {
  const name = process.argv[2] ?? 'openharmony';
  const product = PRODUCTS[name] ?? name;
  const native = findNative();
  const [ohpm, hvigor] = [findTool('ohpm', native), findTool('hvigorw', native)];
  // hvigor's own task does this too, but its errors read better out here.
  run(process.execPath, [join(ROOT, 'tools', 'build-library.mjs')]);
  run(ohpm, ['install', '--all']);
  run(hvigor, ['--no-daemon', 'assembleHap', '-p', `product=${product}`, '-p', 'buildMode=release']);

  const outputs = join(ROOT, 'entry', 'build', product, 'outputs', 'default');
  const hap = ['signed', 'unsigned'].map((kind) => join(outputs, `entry-default-${kind}.hap`)).find(existsSync);
  if (hap === undefined) {
    throw new Error(`hvigor left no HAP in ${outputs}`);
  }
  if (hap.endsWith('-unsigned.hap')) {
    console.log('This HAP is unsigned, and a device will refuse it. See docs/device.md.');
  }
  console.log(`hdc install ${relative(ROOT, hap)}`);
});
