// The stand-in for ArkUI keeps the platform's rules, and refuses what it does not know.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { uiGlobals } from '../build/arkui/globals.js';
import { Storage, VIDEOS } from '../build/arkui/kits/storage.js';
import { Loader } from '../build/arkui/loader.js';
import { Page } from '../build/arkui/page.js';
import { folder } from './bench.mjs';

let files = 0;

/** Shows a page whose entry struct has these members. `seen.entry` is that struct, and `seen.log` is the page's to write to. */
function show(members, others = '') {
  const path = join(folder, `page-${files++}.ets`);
  fs.writeFileSync(path, `${others}\n@Entry @Component struct Index { aboutToAppear(): void { seen.entry = this; }\n${members} }`);
  const page = new Page({ requestFrame: () => undefined, configuration: () => ({ isDark: false, language: 'base', fontScale: 1 }) });
  const seen = { log: [] };
  page.show(new Loader({ ...uiGlobals(), __ui: page.tree, seen }, {}).load(path).default);
  const texts = () => {
    page.tree.flush();
    return page.describe().flatMap(({ text }) => text ?? []);
  };
  texts();
  return { ...seen, texts, page };
}

test('only what read a changed state variable is drawn again', () => {
  const { entry, texts } = show(`
    @State counted: string = 'a';
    plain: string = 'a';
    @Builder byValue(text: string) { Text(text) }
    build() { Column() { Text(this.counted)
      Text(this.plain)
      this.byValue(this.counted)
      Child({ prop: this.counted, state: this.counted, plain: this.counted }) } }`, `
    @Component struct Child { @Prop prop: string; @State state: string = ''; plain: string = 'own'; early: string = this.plain;
      build() { Text(this.prop + this.state + this.plain + this.early) } }`);
  Object.assign(entry, { counted: 'b', plain: 'b' });
  assert.deepEqual(texts(), ['b', 'a', 'a', 'baaown']);
});

test('ForEach keeps an item whose key is the same, and ends the old item after making the new', () => {
  const { entry, texts, log } = show(`
    @State items: string[] = ['a1', 'b1'];
    build() { Column() { ForEach(this.items, (item: string) => { Child({ text: item }) }, (item: string) => item[0]) } }`, `
    @Component struct Child { text: string = '';
      aboutToAppear(): void { seen.log.push('+' + this.text); }
      aboutToDisappear(): void { seen.log.push('-' + this.text); }
      build() { Text(this.text) } }`);
  entry.items = ['c2', 'a2'];
  assert.deepEqual([texts(), log], [['c2', 'a1'], ['+a1', '+b1', '+c2', '-b1']]);
});

test('an attribute on a custom component makes a node around it', () => {
  const { page } = show('build() { Column() { Child().width(5) } }', '@Component struct Child { build() { Row() } }');
  assert.deepEqual(page.describe().map(({ type }) => type), ['Root', 'Column', 'Wrapper', 'Row']);
});

const REFUSED = [
  ["build() { Text('').blur(1) }", /Text has no attribute blur/],
  ['build() { Column() { Rating() } }', /Rating is not defined/],
  ['build() { Row({ gap: 1 }) }', /Row has no option gap/],
  ['build() { Row().hitTestBehavior(HitTestMode.Block) }', /HitTestMode.Block is not known/],
  ["build() { List() { Text('') } }", /a Text cannot be in a List/],
  ['build() { Scroll() { Row()\nRow() } }', /too many children/],
  ['build() { XComponent({ type: XComponentType.TEXTURE }) }', /XComponentType.TEXTURE is not known/],
  ['build() { Row()\nRow() }', /one root/],
  ['build() { Row() { const a = 1; } }', /only components/],
  ["build() { Text($r('app.string.none')) }", /there is no app.string.none/],
  ['build() { Row() { ForEach([1, 1], (_: number) => { Row() }, (n: number) => `${n}`) } }', /same key/],
  ['build() { Row() { ForEach([1], () => { Row() }, (n: number) => `${n}`) } }', /loses its key function/],
  ['@State n: number = 0; build() { Row().width(this.n++) }', /changed while a component is being rendered/],
  ['@Link n: number; build() { Row() }', /only State, Prop/],
];
for (const [members, reason] of REFUSED) {
  test(`it refuses ${JSON.stringify(members)}`, () => assert.throws(() => show(members), reason));
}

test("the user's files can be read only with a grant, and never written", () => {
  const storage = new Storage(join(folder, 'state'), folder, 'app');
  assert.throws(() => storage.reach(`${VIDEOS}/a/1.mp4`, false), { code: 13900001 });
  storage.granted.add(`${VIDEOS}/a`);
  assert.equal(storage.reach(`${VIDEOS}/a/1.mp4`, false), join(folder, 'a/1.mp4'));
  for (const [path, toWrite] of [['a/1.mp4', true], ['a/../b/1.mp4', false], ['ab', false]]) {
    assert.throws(() => storage.reach(`${VIDEOS}/${path}`, toWrite), { code: 13900001 });
  }
});
