// The Asset Store. Here it is a plain file, outside what the app can read.

import * as fs from 'node:fs';
import { refuse, strict } from '../project.js';
import { businessError } from '../system.js';

const Tag = { SECRET: 0x30000001, ALIAS: 0x30000002, ACCESSIBILITY: 0x20000003, RETURN_TYPE: 0x20000040, CONFLICT_RESOLUTION: 0x20000044 };
const [INVALID, NOT_FOUND, DUPLICATED] = [401, 24000002, 24000003];
const [MOST_ALIAS_BYTES, MOST_SECRET_BYTES] = [256, 1024];
const [ALL, OVERWRITE] = [0, 0];

type Attributes = Map<number, unknown>;

function bytesOf(attributes: Attributes, tag: number, most: number): Buffer {
  const value = attributes.get(tag);
  if (!(value instanceof Uint8Array) || value.length < 1 || value.length > most) {
    throw businessError(INVALID, 'The argument is invalid.');
  }
  return Buffer.from(value);
}

export function assetKit(path: string): object {
  const load = (): Map<string, string> => new Map(fs.existsSync(path) ? JSON.parse(fs.readFileSync(path, 'utf8')) : []);
  const change = (edit: (secrets: Map<string, string>) => unknown): void => {
    const secrets = load();
    edit(secrets);
    fs.writeFileSync(path, JSON.stringify([...secrets]));
  };
  const aliasOf = (attributes: Attributes): string => bytesOf(attributes, Tag.ALIAS, MOST_ALIAS_BYTES).toString();
  const secretOf = (query: Attributes): string => {
    const secret = load().get(query.has(Tag.ALIAS) ? aliasOf(query) : refuse('a query without an alias means all assets'));
    if (secret === undefined) {
      throw businessError(NOT_FOUND, 'The asset is not found.');
    }
    return secret;
  };
  return strict('asset', {
    Tag: strict('Tag', Tag),
    Accessibility: strict('Accessibility', { DEVICE_FIRST_UNLOCKED: 1 }),
    ReturnType: strict('ReturnType', { ALL }),
    ConflictResolution: strict('ConflictResolution', { OVERWRITE }),
    ErrorCode: strict('ErrorCode', { NOT_FOUND }),
    async add(attributes: Attributes): Promise<void> {
      const [alias, secret] = [aliasOf(attributes), bytesOf(attributes, Tag.SECRET, MOST_SECRET_BYTES).toString('base64')];
      if (load().has(alias) && attributes.get(Tag.CONFLICT_RESOLUTION) !== OVERWRITE) {
        throw businessError(DUPLICATED, 'The asset already exists.');
      }
      change((secrets) => secrets.set(alias, secret));
    },
    async query(query: Attributes): Promise<Attributes[]> {
      const [found, secret] = [new Map([[Tag.ALIAS, query.get(Tag.ALIAS)]]), new Uint8Array(Buffer.from(secretOf(query), 'base64'))];
      return [query.get(Tag.RETURN_TYPE) === ALL ? found.set(Tag.SECRET, secret) : found];
    },
    async remove(query: Attributes): Promise<void> {
      // All that the app stores have one accessibility, so that condition alone matches them all.
      const aliases = [...load().keys()].filter((alias) => (query.has(Tag.ALIAS) ? alias === aliasOf(query) : query.has(Tag.ACCESSIBILITY)));
      if (aliases.length === 0) {
        throw businessError(NOT_FOUND, 'The asset is not found.');
      }
      change((secrets) => aliases.forEach((alias) => secrets.delete(alias)));
    },
  });
}
