// The licences of the Rust crates that are linked into libzeroplay.so.

import { readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';

/**
 * The parts of `cargo metadata` that are used.
 * @typedef {{ id: string, name: string, source: string | null, license: string | null, authors: string[], manifest_path: string, targets: { kind: string[] }[] }} Crate
 * @typedef {{ id: string, deps: { pkg: string, dep_kinds: { kind: string | null }[] }[] }} CrateNode
 * @typedef {{ packages: Crate[], resolve: { nodes: CrateNode[] } }} Metadata
 */

/** Without our own, and without what runs only during the build. @param {Metadata} metadata @returns {Crate[]} */
function linkedCrates({ packages, resolve }) {
  const linked = new Set(packages.filter(({ name }) => name === 'zeroplay-napi'));
  // A set's iterator also visits what is added on the way.
  for (const crate of linked) {
    const dependencies = resolve.nodes.find(({ id }) => id === crate.id)?.deps ?? [];
    const ids = dependencies.filter((it) => it.dep_kinds.some(({ kind }) => kind === null)).map(({ pkg }) => pkg);
    packages.filter(({ id, targets }) => ids.includes(id) && !targets.some(({ kind }) => kind.includes('proc-macro'))).forEach((it) => linked.add(it));
  }
  return [...linked].filter(({ source }) => source !== null);
}

/** Where MIT is one of the choices, that alone. @param {Crate} crate @returns {string} */
function licenceOf({ license, authors, manifest_path: manifest }) {
  const folder = dirname(manifest);
  const all = readdirSync(folder, { withFileTypes: true }).filter((it) => it.isFile() && /^(licen[cs]e|copying|notice)/i.test(it.name));
  const mit = all.filter(({ name }) => /mit/i.test(name) && !license?.includes(' AND '));
  const texts = (mit.length > 0 ? mit : all).map(({ name }) => readFileSync(join(folder, name), 'utf8'));
  return (texts.length > 0 ? texts : [`${license}.`, authors.join(', ')]).join(' ').replace(/\s+/g, ' ').trim();
}

/** One entry for each text, headed by the crates that have it. @param {Metadata} metadata @returns {string[]} */
export function crateLicences(metadata) {
  /** @type {Map<string, Set<string>>} */
  const namesByText = new Map();
  for (const crate of linkedCrates(metadata).sort((one, other) => one.name.localeCompare(other.name))) {
    const text = licenceOf(crate);
    namesByText.set(text, (namesByText.get(text) ?? new Set()).add(crate.name));
  }
  return [...namesByText].map(([text, names]) => `${[...names].join(', ')}\n\n${text}`);
}
