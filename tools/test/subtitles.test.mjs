// Which subtitles are offered and shown, through the app's models.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { test } from 'node:test';
import { folder, inkOf, model, until, withPhone } from './bench.mjs';
import { plainFilm, srt, subtitledFilm, vobSub, write } from './subtitle-samples.mjs';

const { OFF } = model('TrackMenu');

const groupsOf = (phone) => phone.player.subtitleLayer.view.cueGroups;
const shows = (phone, ...texts) => until(`"${texts}"`, () => `${groupsOf(phone).toSorted((a, b) => b.y - a.y).map(({ runs }) => runs[0].text)}` === `${texts}`);
const labelsOf = (phone) => phone.player.subtitles.view.choices.slice(1).map(({ label }) => label);
const choiceOf = (phone, name) => phone.player.subtitles.view.choices.find(({ label }) => label === name);

function pick(phone, slot, ...paths) {
  phone.picked = paths;
  return phone.player.subtitles.pick(slot);
}

async function reopen(phone, path) {
  await phone.app.closePlayer();
  await phone.open(path);
}

/** Makes a folder of the library, with the film and these files. Returns the film's path. */
function inLibrary(phone, files) {
  const key = fs.mkdtempSync(join(folder, 'library-'));
  Object.entries(files).forEach(([name, content]) => write(name, content, key));
  phone.app.library.addFolder({ key, name: 'Films' });
  return write('film.mkv', fs.readFileSync(subtitledFilm), key);
}

test('subtitles come from a track or a picked file, and a refusal leaves them as they were', withPhone('api23', async (phone) => {
  await phone.open(subtitledFilm);
  const { subtitles } = phone.player;
  phone.player.choosePath('direct');
  await shows(phone, 'inside');
  assert.ok(groupsOf(phone)[0].runs[0].isItalic && groupsOf(phone)[0].y > 0.9);
  subtitles.nudgeDelay(60);
  await shows(phone);
  subtitles.nudgeDelay(-60);
  await pick(phone, 'subtitle', write('outside.srt', srt([0xe9])));
  await until('the file', () => groupsOf(phone)[0]?.runs[0].text.length === 1 && choiceOf(phone, 'outside.srt'));
  subtitles.setEncoding('subtitle', 'windows-1251');
  await shows(phone, 'й');
  subtitles.choose('subtitle', OFF);
  await shows(phone);
  subtitles.choose('subtitle', 1);
  await shows(phone, 'inside');
  await pick(phone, 'subtitle', write('letter.srt', 'Dear reader'));
  await until('the notice', () => phone.view.notice?.kind === 'refused');
  assert.deepEqual([phone.view.state, subtitles.view.subtitle, labelsOf(phone).slice(3)], ['playing', 1, ['outside.srt']]);
  subtitles.choose('subtitle', choiceOf(phone, 'outside.srt').index);
  assert.equal(phone.view.notice, undefined);
  await shows(phone, 'й');
}));

test('two picked files show together, one track never twice, and a slow file does not overrule a later choice', withPhone('api23', async (phone) => {
  await phone.open(subtitledFilm);
  const { subtitles } = phone.player;
  await pick(phone, 'subtitle', write('one.srt', srt('one')), write('two.srt', srt('two')));
  const two = choiceOf(phone, 'two.srt').index;
  subtitles.choose('secondSubtitle', two);
  await shows(phone, 'one', 'two');
  subtitles.choose('subtitle', two);
  await shows(phone, 'two');
  assert.equal(subtitles.view.secondSubtitle, OFF);
  subtitles.choose('subtitle', choiceOf(phone, 'one.srt').index);
  subtitles.choose('subtitle', 1);
  await shows(phone, 'inside');
  subtitles.choose('secondSubtitle', two);
  await shows(phone, 'inside', 'two');
}));

test('picture subtitles are drawn from a track and from a picked pair, and a lone index asks for its other half', withPhone('api23', async (phone) => {
  const showsBar = () => until('the bar', () => {
    const { left, top, right, bottom } = inkOf(phone.picture) ?? {};
    return [left - 90, top - 100, right - 150, bottom - 110].every((error) => Math.abs(error) <= 1);
  });
  await phone.open(subtitledFilm);
  assert.equal(phone.player.subtitles.view.choices[3].isForced, true);
  phone.player.subtitles.choose('subtitle', 3);
  await showsBar();
  await reopen(phone, plainFilm);
  const [index, pictures] = vobSub();
  await pick(phone, 'subtitle', index);
  assert.deepEqual([phone.view.notice, inkOf(phone.picture)], [{ kind: 'unpairedIndex', message: 'bar.idx' }, undefined]);
  await pick(phone, 'subtitle', pictures, index);
  await showsBar();
  assert.deepEqual(labelsOf(phone), ['bar.idx']);
}));

test('of the files beside a film the best shows, until the user chooses otherwise', withPhone('api23', async (phone) => {
  const film = inLibrary(phone, { 'film.fr.srt': srt('français'), 'film.ru.srt': srt([0xc4, 0xe0]), 'Subs/film.de.forced.srt': srt('Schild'), 'other.srt': srt('other') });
  phone.app.library.prefer({ subtitleLanguages: ['fr'] });
  await phone.open(film);
  await shows(phone, 'français');
  assert.deepEqual(labelsOf(phone).slice(3).sort(), ['Subs/film.de.forced.srt', 'film.fr.srt', 'film.ru.srt']);
  const { detail, isForced, index } = choiceOf(phone, 'Subs/film.de.forced.srt');
  assert.deepEqual([detail, isForced], ['de · srt', true]);
  // Only the language in its name tells the encoding of so short a text.
  phone.player.subtitles.choose('subtitle', choiceOf(phone, 'film.ru.srt').index);
  phone.player.subtitles.choose('secondSubtitle', index);
  await shows(phone, 'Да', 'Schild');
  await until('both choices', () => phone.player.subtitles.chosen.subtitle >= 1000 && phone.player.subtitles.chosen.secondSubtitle === index);
  await reopen(phone, film);
  await shows(phone, 'Да', 'Schild');
  phone.player.subtitles.choose('subtitle', OFF);
  await until('the choice', () => phone.player.subtitles.chosen.subtitle === OFF);
  await reopen(phone, film);
  await shows(phone, 'Schild');
  assert.equal(phone.player.subtitles.view.subtitle, OFF);
}));

test('a file beside the film that cannot be read costs a notice, and the track inside shows on', withPhone('api23', async (phone) => {
  await phone.open(inLibrary(phone, { 'film.srt': 'Dear reader' }));
  await until('the notice', () => phone.view.notice?.kind === 'subtitlesUnreadable');
  assert.match(phone.view.notice.message, /^film\.srt: ./);
  await shows(phone, 'inside');
  assert.deepEqual([phone.view.state, phone.player.subtitles.view.subtitle], ['playing', 1]);
}));

test("the system's language steers the guess of an encoding, and letters that no font has are told of", withPhone('api23', async (phone) => {
  phone.language = 'zh-Hans';
  await phone.open(plainFilm);
  await pick(phone, 'subtitle', write('short.srt', srt([0xc4, 0xe3, 0xba, 0xc3])));
  await shows(phone, '你好');
  await pick(phone, 'subtitle', write('rare.srt', srt('unassigned: \u{50000}')));
  await until('the notice', () => phone.view.notice?.kind === 'subtitleNotice');
}));

test('the lite build offers no picture subtitles, and only the full one has the tracks of a web address', withPhone('api23', async (phone) => {
  phone.isLite = true;
  await phone.open(inLibrary(phone, { 'film.sup': fs.readFileSync(join(folder, 'bar.sup')), 'film.fr.srt': srt('français') }));
  await shows(phone, 'français');
  assert.deepEqual(labelsOf(phone), ['1 · eng', '2 · ger', 'film.fr.srt']);
  await phone.app.closePlayer();

  const server = createServer((_, response) => response.end(fs.readFileSync(subtitledFilm)));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  try {
    const address = `http://127.0.0.1:${server.address().port}/film.mkv`;
    await phone.app.openUri(address);
    await until('playback', () => phone.view.state === 'playing' && phone.picture !== undefined);
    assert.deepEqual([labelsOf(phone), inkOf(phone.picture)], [[], undefined]);
    await phone.app.closePlayer();

    phone.isLite = false;
    await phone.app.openUri(address);
    await until('the tracks', () => labelsOf(phone).includes('2 · ger'));
    phone.player.subtitles.choose('subtitle', 2);
    await until('a line on the picture', () => phone.picture !== undefined && inkOf(phone.picture) !== undefined);
  } finally {
    server.close();
    server.closeAllConnections();
  }
}));

test('the player hears what hides its surface, and only of changes', withPhone('api23', async (phone) => {
  await phone.open(subtitledFilm);
  const { player, nativePlayer } = phone;
  player.pause();
  await until('the pause', () => phone.view.state === 'paused');
  const [areas, setSubtitleArea] = [[], nativePlayer.setSubtitleArea.bind(nativePlayer)];
  nativePlayer.setSubtitleArea = (...area) => areas.push(area.filter((length) => length !== undefined)) && setSubtitleArea(...area);
  // The surface is 120 high, so 90 of the page lie below it.
  player.setRoom(phone.room);
  player.chrome.showSheet('subtitles');
  player.subtitleLayer.setInsets({ top: 40, right: 0, bottom: 8, left: 0 });
  player.chrome.toggleControls();
  player.zoom.begin({ x: 0, y: 0 });
  player.zoom.move(4, { x: 0, y: 0 });
  assert.deepEqual(areas.splice(0), [[22, 14, 0], [30, 14, 6], [0, 14, 0], [25, 14, 33]]);
  phone.setFloating(true);
  player.chrome.showControls();
  assert.deepEqual(areas, [[0, 9, 0]]);
  phone.setFloating(false);
  player.choosePath('direct');
  await until('the direct path', () => phone.view.path === 'direct');
  player.toggleFit();
  assert.deepEqual(areas.at(-1).slice(3), [phone.room.width, phone.room.height], 'the surface overhangs the page');
}));

test('the subtitle surface follows the video, in whatever order the two come and go', () => {
  const calls = [];
  const player = { attachSubtitleSurface: (...given) => calls.push(given.join(' ')), detachSubtitleSurface: () => calls.push('detach') };
  const link = new (model('SubtitleSurfaceLink').SubtitleSurfaceLink)(player, () => undefined, () => undefined);
  const [page, small] = ['page', 'smallWindow'].map((place) => link.listenerFor(place));
  link.use('page');
  page.changed('1', 200.4, 100);
  page.changed('1', 200, 100);
  small.changed('2', 50, 25);
  link.use('smallWindow');
  page.changed('1', 400, 200);
  link.use('page');
  small.destroyed('2');
  page.changed('3', 400, 200);
  page.destroyed('1');
  assert.deepEqual(calls, ['1 200 100', 'detach', '2 50 25', 'detach', '1 400 200', 'detach', '3 400 200']);
});
