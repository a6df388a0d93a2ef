// Finds the parts of the OpenHarmony SDK, wherever DevEco Studio or a CI action has put them.

import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = join(dirname(fileURLToPath(import.meta.url)), '..');
const IS_WINDOWS = process.platform === 'win32';

/** An error whose message tells the user what to do. */
export class Missing extends Error {}

/** @param {string} native @returns {string} */
export function clangOf(native) {
  return join(native, 'llvm', 'bin', IS_WINDOWS ? 'clang.exe' : 'clang');
}

/** The SDK folders that DevEco Studio has noted in the project. @returns {string[]} */
function notedFolders() {
  const file = join(ROOT, 'local.properties');
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  return [...text.matchAll(/^(?:hw)?sdk\.dir=(.*)$/gm)].map((match) => match[1].trim().replace(/\\(.)/g, '$1'));
}

/** The SDK's `native` folder. @returns {string} */
export function findNative() {
  const variables = ['OHOS_SDK_NATIVE', 'OHOS_NDK_HOME', 'OHOS_BASE_SDK_HOME', 'DEVECO_SDK_HOME'];
  // DevEco Studio runs hvigor on its own Node, which lies in tools/node, or tools/node/bin, beside sdk.
  const besideNode = ['../..', '../../..'].map((up) => join(dirname(process.execPath), up, 'sdk'));
  const homes = [...variables.flatMap((name) => process.env[name] ?? []), ...notedFolders(), ...besideNode];
  const candidates = homes.filter(existsSync).flatMap((home) => {
    const levels = readdirSync(home).filter((name) => /^\d/.test(name)).sort((a, b) => parseInt(b) - parseInt(a));
    return [home, ...['', join('default', 'openharmony'), ...levels].map((part) => join(home, part, 'native'))];
  });
  const native = candidates.find((folder) => existsSync(clangOf(folder)));
  if (native === undefined) {
    throw new Missing(
      'The OpenHarmony SDK was not found. Install DevEco Studio 6.1 or its Command Line Tools, with the\n' +
        'SDK for API 23 and its Native part. Then set DEVECO_SDK_HOME to their "sdk" folder, or\n' +
        'OHOS_SDK_NATIVE to the "native" folder of an SDK.',
    );
  }
  return native;
}

/** @param {string} name @param {string} native @returns {string} */
export function findTool(name, native) {
  // The Command Line Tools keep bin beside sdk/default/openharmony, and DevEco Studio a folder per tool.
  const home = join(native, '..', '..', '..', '..');
  const folders = [...(process.env.PATH ?? '').split(delimiter), join(home, 'bin'), join(home, 'tools', name.replace(/w$/, ''), 'bin')];
  const tool = folders.map((folder) => join(folder, IS_WINDOWS ? `${name}.bat` : name)).find(existsSync);
  if (tool === undefined) {
    throw new Missing(`${name} was not found. Install DevEco's Command Line Tools, and put their "bin" folder on the PATH.`);
  }
  return tool;
}

/** Runs a script's body, and ends it with one message if something is missing. @param {() => void} body @returns {void} */
export function main(body) {
  try {
    body();
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    process.exit(error instanceof Missing ? 3 : 1);
  }
}
