// Where the project's parts are, seen from tools/build/arkui.

import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
export const MODULE = join(ROOT, 'entry/src/main');
export const APP_SCOPE = join(ROOT, 'AppScope');

/** For whatever the stand-in does not know, or the platform would refuse. */
export function refuse(reason: string): never {
  throw new Error(`stand-in: ${reason}`);
}

/** A kit or an enum, on which a name that the stand-in lacks is an error and not `undefined`. */
export function strict<Members extends object>(name: string, members: Members): Members {
  return new Proxy(members, {
    get(target, key, receiver): unknown {
      const isKnown = key in target || typeof key === 'symbol' || key === 'then' || key === '__esModule';
      return isKnown ? Reflect.get(target, key, receiver) : refuse(`${name}.${key} is not known`);
    },
  });
}

/** An enum whose values are their own names. */
export function named(name: string, members: string): Record<string, string> {
  return strict(name, Object.fromEntries(members.split(' ').map((member) => [member, member])));
}
