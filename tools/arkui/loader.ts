import { existsSync, readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { compile } from './compiler.js';
import { refuse } from './project.js';

type Exports = Record<string, unknown>;

/** Compiling is the slow part, and a test launches the app many times. */
const compiled = new Map<string, string>();

/** One run of the app's modules, each evaluated once. */
export class Loader {
  private readonly loaded = new Map<string, Exports>();

  /** `packages` are the kits and the native module, by the names that they are imported with. */
  constructor(private readonly globals: Exports, private readonly packages: Record<string, object>) {}

  load(path: string): Exports {
    const known = this.loaded.get(path);
    if (known !== undefined) {
      return known;
    }
    const code = compiled.get(path) ?? compile(path, readFileSync(path, 'utf8'));
    compiled.set(path, code);
    const exports: Exports = {};
    this.loaded.set(path, exports);
    const run = compileFunction(code, ['exports', 'require', ...Object.keys(this.globals)], { filename: path });
    run(exports, (name: string) => this.import(name, path), ...Object.values(this.globals));
    return exports;
  }

  private import(name: string, importer: string): object {
    if (!name.startsWith('.')) {
      return this.packages[name] ?? refuse(`${importer} imports ${name}, which is not known`);
    }
    // TypeScript may not import ArkTS.
    const suffixes = importer.endsWith('.ets') ? ['.ets', '.ts'] : ['.ts'];
    const path = suffixes.map((suffix) => resolve(dirname(importer), name + suffix)).find((candidate) => existsSync(candidate));
    return this.load(path ?? refuse(`${importer} cannot import ${name}`));
  }
}
