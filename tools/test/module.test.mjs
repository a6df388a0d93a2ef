import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import ts from 'typescript';
import { ROOT } from '../sdk.mjs';
import { folder, native, numberOf, numberedClip, onDevice, simulator, until } from './bench.mjs';

const clip = numberedClip('clip.mp4', 8);
const declared = ts.createSourceFile('index.d.ts', fs.readFileSync(join(ROOT, 'entry/types/libzeroplay/index.d.ts'), 'utf8'), 'ES2021');
const nameOf = (node) => node.name?.text ?? 'constructor';

function assertIs(typeName, value) {
  const { members } = declared.statements.find((statement) => nameOf(statement) === typeName);
  const needed = members.filter((member) => member.questionToken === undefined).map(nameOf);
  assert.deepEqual(needed.filter((name) => value[name] === undefined), [], `${typeName} lacks members`);
  for (const [name, field] of Object.entries(value)) {
    const member = members.find((it) => nameOf(it) === name);
    assert.ok(member !== undefined && field !== null, `${typeName}.${name} is not as declared`);
    assertHasType(member.type, field, `${typeName}.${name}`);
  }
}

function assertHasType(type, value, where) {
  const named = ts.isTypeReferenceNode(type) && declared.statements.find((it) => nameOf(it) === type.typeName.text);
  if (named) {
    return ts.isInterfaceDeclaration(named) ? assertIs(nameOf(named), value) : assertHasType(named.type, value, where);
  } else if (ts.isArrayTypeNode(type)) {
    return value.forEach((item) => assertHasType(type.elementType, item, where));
  } else if (type.typeName?.text === 'Record') {
    return Object.values(value).forEach((item) => assertHasType(type.typeArguments[1], item, where));
  } else if (ts.isUnionTypeNode(type)) {
    return assert.ok(type.types.some((option) => option.literal.text === value), `${where} is ${value}`);
  }
  assert.equal(typeof value, ts.tokenToString(type.kind), where);
}

async function withPlayer(body) {
  const events = [];
  const [player, component] = [new native.Player((event) => events.push(event)), new simulator.Component(120, 60)];
  try {
    await player.attachSurface(component.surfaceId(), 120, 60);
    await body(player, component, events);
  } finally {
    await player.close();
    component.destroy();
  }
}

/** The caller's fd is closed before the player has begun to read. */
function open(player, path, ...rest) {
  const fd = fs.openSync(path);
  const opening = player.open(fd, ...(rest.length > 0 ? rest : [0, -1]));
  fs.closeSync(fd);
  return opening;
}

const STYLE = { position: 0.1, colour: '#ff8000', border: 'box', assOverride: 'all', forcedOnly: true };

const shows = (component, number) => until(`frame ${number}`, () => component.picture() && numberOf(component.picture()) === number);

test('index.d.ts declares exactly the functions, classes and methods that the module has', () => {
  const classes = declared.statements.filter(ts.isClassDeclaration);
  assert.deepEqual(Object.keys(native).sort(), [...classes, ...declared.statements.filter(ts.isFunctionDeclaration)].map(nameOf).sort());
  for (const type of classes) {
    assert.deepEqual(Object.getOwnPropertyNames(native[nameOf(type)].prototype).sort(), type.members.map(nameOf).sort());
  }
});

test('what the module returns has the declared shapes', () => onDevice('no-vulkan', () => withPlayer(async (player, component, events) => {
  assertIs('MediaInfo', await open(player, clip));
  await shows(component, 0);
  fs.writeFileSync(join(folder, 'a.srt'), '00:00:00,000 --> 00:00:01,000\n{\\pos(1,2)}text');
  const subtitles = fs.openSync(join(folder, 'a.srt'));
  await player.loadSubtitles(subtitles).finally(() => fs.closeSync(subtitles));
  await until('a cue', () => events.some((event) => event.cues?.length === 1));
  await player.setPath('direct');
  await assert.rejects(open(player, join(ROOT, 'README.md')), { code: 'unreadable' });
  await until('the failure', () => events.at(-1).state === 'failed');
  assertIs('Stats', player.getStats());
  events.forEach((event) => assertIs('PlayerEvent', event));
  assert.ok(['state', 'videoSize', 'path', 'surfaceNeeded', 'error'].every((type) => events.some((event) => event.type === type)));
  const store = new native.Store(join(folder, 'state.json'));
  await Promise.all([store.addFolder({ key: 'f', name: 'n' }), store.setWatched('k', true), store.setSetting('theme', 'dark')]);
  await store.setPreferences({ path: 'gl', fit: 'cover', volume: 1, subtitleScale: 1, playsInBackground: false, subtitleStyle: STYLE });
  const tracks = { subtitle: 1000, secondSubtitle: 2 };
  const saved = await store.remember({ key: 'k', name: 'n', position: 9, duration: 99, tracks });
  assertIs('Saved', saved);
  assert.deepEqual([saved.preferences.subtitleStyle, saved.recent[0].tracks], [STYLE, tracks]);
  const files = native.findSubtitleFiles('a.mkv', ['a.mkv', 'a.idx', 'a.sub', 'Subs/a.en.forced.srt'], ['en']);
  assert.equal(files.length, 2);
  files.forEach((file) => assertIs('SubtitleFile', file));
})));

test('a video inside a larger file opens by offset and length', () => onDevice('api23', () => withPlayer(async (player, component) => {
  const video = fs.readFileSync(clip);
  fs.writeFileSync(join(folder, 'bundle'), Buffer.concat([Buffer.alloc(1001, 7), video, Buffer.alloc(500, 9)]));
  const info = await open(player, join(folder, 'bundle'), 1001, video.length, 2);
  assert.deepEqual([info.duration, info.width, info.height], [8, 120, 60]);
  await shows(component, 50);
  await assert.rejects(open(player, clip, 1, video.length), { code: 'invalid-call' });
})));

test('on the direct path, a file is at its start position before there is a surface', () => onDevice('api23', () => withPlayer(async (player) => {
  await player.setPath('direct');
  await open(player, clip, 0, -1, 3);
  assert.equal(player.getPosition(), 3);
})));

test('without pictures, a file of unknown length ends with its sound', () => onDevice('api23', () => withPlayer(async (player) => {
  const live = numberedClip('live.mkv', 2, '-f lavfi -i sine=d=2 -c:a aac -live 1 ');
  assert.equal((await open(player, live)).duration, undefined);
  await Promise.all([player.setVideoEnabled(false), player.play()]);
  await until('the end', () => player.getState() === 'ended');
  assert.ok(Math.abs(player.getPosition() - 2) < 0.2, `it ended at ${player.getPosition()}`);
})));

test('wrong arguments throw, and the player carries on', () => onDevice('api23', () => withPlayer(async (player, component) => {
  await open(player, clip);
  const id = component.surfaceId();
  const calls = [
    ['open'], ['open', '3', 0, -1], ['open', -1, 0, -1], ['open', 99_999, 0, -1], ['open', 0.5, 0, -1], ['open', 0, -5, -1],
    ['open', 0, 0, NaN], ['open', 0, 0, -1, -2], ['attachSurface', Number(id), 1, 1], ['attachSurface', 'x', 1, 1],
    ['attachSurface', id, -1, 1], ['attachSurface', id], ['resizeSurface', Infinity, 1], ['resizeSurface', 2 ** 32 + 5, 5],
    ['resizeSurface', null, {}], ['seek', NaN], ['seek', '1'], ['setPath', 'metal'], ['setPath', 1], ['setFit', 'a\0b'],
    ['openUrl'], ['scrub', -1], ['step', 0.5], ['setSpeed', 0], ['setVolume', 2], ['setAudioDelay', NaN], ['setLoop', 1],
    ['selectTrack', 'video', -1], ['selectTrack', 'smell', 0], ['loadSubtitles', 99_999], ['repeatBetween', 1],
    ['drawSubtitles', 1], ['drawSubtitles', 0.1, STYLE], ['drawSubtitles', 6, STYLE], ['drawSubtitles', NaN, STYLE], ['drawSubtitles', 1, {}],
    ...[{ position: 2 }, { colour: 'red' }, { colour: '#ff80' }, { border: 'glow' }, { assOverride: 'some' }, { forcedOnly: 1 }].map((wrong) => ['drawSubtitles', 1, { ...STYLE, ...wrong }]),
    ['setSubtitleArea', 0], ['setSubtitleArea', -1, 0], ['setSubtitleArea', 0, NaN], ['selectTrack', 'secondSubtitle', -2],
    ['attachSubtitleSurface', Number(id), 1, 1], ['attachSubtitleSurface', 'x', 1, 1], ['attachSubtitleSurface', id, -1, 1], ['attachSubtitleSurface', id],
    ...[{ isSecond: 1 }, { languages: 'en' }, { languages: [1] }, { picturesFd: 99_999 }].map((wrong) => ['loadSubtitles', 0, undefined, wrong]),
  ];
  for (const [method, ...given] of calls) {
    assert.throws(() => player[method](...given), (error) => typeof error.code === 'string' && error.message !== '', `${method} ${JSON.stringify(given)}`);
  }
  for (const given of [[], ['a.mkv', 'a.srt', []], ['a.mkv', [1], []], [1, [], []], ['a.mkv', []]]) {
    assert.throws(() => native.findSubtitleFiles(...given), JSON.stringify(given));
  }
  assert.throws(() => new native.Player());
  assert.throws(() => native.Player.prototype.play.call({}));
  assert.throws(() => new native.Store(join(folder, 's')).setPreferences({ path: 'gl' }));
  await assert.rejects(player.attachSurface('12345', 1, 1), { code: 'invalid-call' });
  await assert.rejects(player.attachSubtitleSurface('12345', 1, 1), { code: 'invalid-call' });
  await assert.rejects(player.selectTrack('secondSubtitle', 0), { code: 'invalid-call' });
  await assert.rejects(player.selectTrack('audio', 0), { code: 'invalid-call' });
  await assert.rejects(player.repeatBetween(2, 1), { code: 'invalid-call' });
  await assert.rejects(player.openUrl('file:///a.mp4'), { code: 'unreadable' });
  await player.seek(1);
  await shows(component, 25);
})));

test('requests without a file, or after close, reject with a code', () => onDevice('api23', () => withPlayer(async (player) => {
  await assert.rejects(player.play(), { code: 'invalid-call', message: 'no file is open' });
  await Promise.all([player.close(), player.close()]);
  await assert.rejects(open(player, clip), { code: 'interrupted' });
  player.detachSurface();
  player.detachSubtitleSurface();
  assert.equal(player.getStats().framesPresented, 0);
})));

test('three players live at once, each on its own path', () => onDevice('api23', async () => {
  await Promise.all(['vulkan', 'gl', 'gl'].map((path, index) => withPlayer(async (player, component) => {
    await Promise.all([player.setPath(path), open(player, clip), player.seek(7.5 + index * 0.1), player.play()]);
    await until('the end', () => player.getState() === 'ended');
    await shows(component, 199);
  })));
}));

test('percent signs and NULs reach hilog as text', () => onDevice('api23', async (device) => {
  await assert.rejects(new native.Store(join(folder, '100%s %n\0.json')).load(), { code: 'unreadable' });
  assert.match(device.takeLog().at(-1), /100%s %n\\u\{0\}\.json/);
}));

test('promises that wait for the engine hold no thread of the shared pool', () => onDevice('api23', async () => {
  const server = createServer(() => undefined);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const player = new native.Player(() => undefined);
  // The server never answers, so all of these wait. Node's pool, like the device's, has four threads.
  const opening = player.openUrl(`http://127.0.0.1:${server.address().port}/film.mp4`);
  const waiting = Promise.allSettled([opening, ...Array.from({ length: 8 }, () => player.play())]);
  try {
    await until('the open', () => player.getState() === 'opening');
    await fs.promises.stat(clip);
    assert.equal(player.getState(), 'opening', 'the pool was free only once the open had given up');
  } finally {
    await player.close();
    server.close();
    server.closeAllConnections();
  }
  assert.deepEqual((await waiting).map(({ status }) => status), Array(9).fill('rejected'));
}));
