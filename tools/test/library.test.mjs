// The parts of the library and the playlist that need no page.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../sdk.mjs';
import { folder, model, native } from './bench.mjs';

const named = (names) => names.map((name) => ({ uri: name, name }));

test('names sort as people sort them', () => {
  const sorted = ['1.mkv', '02.mkv', '10.mkv', 'a.mp4', 'A 2.mp4', 'a 10.mp4', 'S1E9.mkv', 's1e10.mkv', 'S2E1.mkv', `x${'9'.repeat(30)}.ts`, `x1${'0'.repeat(30)}.ts`, '第2集.mp4', '第10集.mp4'];
  assert.deepEqual(model('MediaFiles').inNaturalOrder(named([...sorted].reverse())).map(({ name }) => name), sorted);
});

test('a shuffled playlist starts with the open file and plays each of the others once', () => {
  let seed = 7;
  const queue = new (model('QueueModel').QueueModel)(() => (seed = (seed * 48271) % 2147483647) / 2147483647);
  queue.load(named([...'abcdefgh']), 3);
  queue.setShuffled(true);
  queue.remove(1);
  const played = [];
  for (let index = queue.view.current; index !== undefined; index = queue.neighbour(1)) {
    queue.select(index);
    played.push(queue.view.files[index].name);
  }
  assert.deepEqual([played[0], [...played].sort().join('')], ['d', 'acdefgh']);
  assert.notEqual(played.join(''), 'dacefgh');
  queue.setRepeatsAll(true);
  assert.equal(queue.view.files[queue.neighbour(1)].name, 'd');
  queue.setShuffled(false);
  assert.deepEqual(queue.view.order, [0, 1, 2, 3, 4, 5, 6]);
});

test('the sleep timer pauses after its minutes, unless it is turned off', (t) => {
  const pending = [];
  t.mock.method(globalThis, 'setTimeout', (action, milliseconds) => pending.push({ action, milliseconds }));
  t.mock.method(globalThis, 'clearTimeout', () => pending.pop());
  let [elapsed, pausedAt] = [0, undefined];
  const sleep = new (model('SleepModel').SleepModel)(() => (pausedAt = elapsed));
  sleep.choose(30);
  sleep.choose(0);
  assert.deepEqual(pending, []);
  sleep.choose(15);
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    assert.equal(sleep.view.minutesLeft, 15 - elapsed / 60_000);
    elapsed += next.milliseconds;
    next.action();
  }
  assert.deepEqual([pausedAt, sleep.view.choice], [15 * 60_000, 0]);
});

test('the thumbnail cache keeps to its bound, drops what was shown longest ago, and is found again', async () => {
  const { ThumbnailCache, thumbnailKey } = model('ThumbnailCache');
  const names = new Set(['draft']);
  const disk = { list: async () => [...names], write: async (name) => names.add(name), remove: async (name) => names.delete(name), uriOf: (name) => name };
  const cache = new ThumbnailCache(disk, 3);
  for (const key of 'abc') {
    await cache.add(key, 61.5, {});
  }
  await cache.find('a');
  await cache.add('d', 2, undefined);
  assert.deepEqual([...names].map((name) => name[0]), ['a', 'c', 'd']);
  const later = new ThumbnailCache(disk, 3);
  assert.deepEqual([(await later.find('a')).duration, (await later.find('d')).imageUri, await later.find('b')], [61.5, '', undefined]);
  assert.notEqual(thumbnailKey('film', { bytes: 1, modified: 1 }), thumbnailKey('film', { bytes: 1, modified: 2 }));
});

test('of what another app sends, only files and web addresses are played', () => {
  const { requestedUris } = model('Wants');
  const parameters = { 'ability.params.stream': ['file://docs/a.mp4', 7, '/data/secret', 'file://docs/b.mp4'], 'ohos.extra.param.key.shareUrl': 'javascript:1' };
  assert.deepEqual(requestedUris('file://docs/a.mp4', parameters), ['file://docs/a.mp4', 'file://docs/b.mp4']);
  assert.deepEqual([requestedUris('', undefined), requestedUris('HTTPS://a/b.mkv', {})], [[], ['HTTPS://a/b.mkv']]);
});

test("the first release's state opens whole, and stays whole when the library is added to it", async () => {
  const path = join(folder, 'released.json');
  fs.copyFileSync(join(ROOT, 'native/core/tests/released/state-format-1.json'), path);
  const open = async () => {
    const library = new (model('LibraryModel').LibraryModel)(new native.Store(path), assert.fail);
    await library.settled();
    return library;
  };
  const before = await open();
  const { preferences, recent } = before.view;
  assert.deepEqual([preferences.path, recent.length, before.settings().theme], ['gl', 2, 'system']);
  before.addFolder({ key: 'file://docs/films', name: '电影 "2"' });
  before.setWatched(recent[1].key, true);
  before.set('floatsOnLeaving', false);
  await before.settled();
  const after = await open();
  assert.deepEqual(after.view, { preferences, recent, folders: [{ key: 'file://docs/films', name: '电影 "2"' }], watched: [recent[1].key], settings: { floatsOnLeaving: 'false' } });
  assert.deepEqual([after.settings().floatsOnLeaving, JSON.parse(fs.readFileSync(path)).version], [false, 1]);
});
