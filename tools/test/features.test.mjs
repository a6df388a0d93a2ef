// Sound, transport and the system's part, through the app's models.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { test } from 'node:test';
import { FPS, hears, model, numberOf, numberedClip, until, withPhone } from './bench.mjs';

const tone = (hertz) => `-f lavfi -i aevalsrc=0.5*sin(2*PI*${hertz}*t):d=60 `;
const clip = numberedClip('clip.mp4', 60, `${tone(500)}${tone(2000)}-map 0 -map 1 -map 2 `);
const short = numberedClip('short.mp4', 0.4);

const state = (phone, wanted) => until(wanted, () => phone.view.state === wanted);

test('tracks, volume and speed change what is heard', withPhone('api23', async (phone, device) => {
  await phone.open(clip);
  await hears(device, 500);
  const { tracks, transport } = phone.player;
  tracks.choose('audio', tracks.view.audio.choices[2].index);
  await hears(device, 2000);
  transport.setSpeed(2);
  transport.setVolume(0.5);
  await hears(device, 2000, 0.5 / 8);
  transport.toggleMute();
  await hears(device, 0, 0);
}));

test('a call pauses and resumes, and unplugged headphones only pause', withPhone('api23', async (phone, device) => {
  await phone.open(clip);
  await hears(device, 500);
  device.cause('CallBegins');
  await state(phone, 'paused');
  device.cause('CallEnds');
  await hears(device, 500);
  device.cause('HeadphonesIn');
  const before = phone.number;
  await until('more frames', () => phone.number > before + 20);
  await hears(device, 500);
  device.cause('HeadphonesOut');
  await state(phone, 'paused');
}));

async function playInBackground(phone, device, path) {
  await phone.open(clip);
  phone.player.choosePath(path);
  await until(path, () => phone.view.path === path && phone.picture !== undefined);
  phone.player.transport.setPlaysInBackground(true);
  phone.setInBackground(true);
  phone.change({ hasSurface: false });
  await until('the decoder to go', () => !device.findings().includes('leak: OH_AVCodec'));
  await hears(device, 500);
  phone.session.commands.seek(30);
  assert.equal(phone.session.now.position, 30);
  await until('the position to move', () => phone.view.position > 30.5);
  await hears(device, 500);
  assert.deepEqual([phone.session.now.title, phone.session.now.needsBackground], ['clip.mp4', true]);
  phone.session.commands.pause();
  await until('the session to hear of it', () => !phone.session.now.isPlaying);
  phone.change({ hasSurface: true });
  phone.setInBackground(false);
  await until('the picture', () => phone.number === Math.floor(phone.view.position * FPS));
  assert.ok(phone.view.position > 30.5);
}

for (const path of ['vulkan', 'direct']) {
  test(`on ${path}, background audio needs no surface, and the picture returns in step`,
    withPhone('api23', (phone, device) => playInBackground(phone, device, path)));
}

test('picture in picture plays on in the background, until it is closed', withPhone('api23', async (phone) => {
  await phone.open(clip);
  phone.player.presence.float();
  phone.setInBackground(true);
  const before = phone.number;
  await until('more frames', () => phone.number > before + 10);
  phone.setFloating(false);
  await state(phone, 'paused');
}));

test('gestures skip, seek, and set volume, brightness and speed', withPhone('api23', async (phone) => {
  await phone.open(clip);
  await phone.pauseAt(100);
  const { gestures, transport } = phone.player;
  gestures.doubleTap(0.9);
  await until('a skip', () => phone.number === 350);
  gestures.beginSwipe(0.5, true);
  gestures.moveSwipe(0.26, 0);
  await until('a key frame', () => phone.number > 350);
  assert.ok(phone.number < 740 && gestures.view.text === '00:29');
  gestures.endSwipe();
  await until('the exact frame', () => phone.number === 740);
  for (const side of [0.1, 0.9]) {
    gestures.beginSwipe(side, false);
    gestures.moveSwipe(0, 0.25);
    gestures.endSwipe();
  }
  assert.deepEqual([phone.brightness, transport.view.volume, phone.app.library.preferences().volume], [0.125, 0.625, 0.625]);
  gestures.doubleTap(0.5);
  gestures.hold(true);
  const began = Date.now();
  await until('two seconds of film', () => phone.number > 790);
  assert.ok(Date.now() - began > 900 && gestures.view.kind === 'speed');
}));

test('steps add up, a frame can be saved, and A-B repeats', withPhone('api23', async (phone) => {
  await phone.open(clip);
  await phone.pauseAt(100);
  const { transport } = phone.player;
  transport.markRepeat();
  [1, 1, 1, 1, 1, 1, -1, 1].forEach((frames) => transport.step(frames));
  await until('frame 106', () => phone.number === 106);
  phone.player.saveFrame();
  await until('the notice', () => phone.view.notice?.kind === 'saved');
  assert.deepEqual([numberOf(phone.saved.picture), phone.saved.name], [106, 'clip 00-04']);
  transport.markRepeat();
  phone.player.play();
  for (const isEarly of [true, false, true]) {
    await until('another lap', () => {
      assert.ok(phone.number >= 100 && phone.number <= 106);
      return phone.number < 103 === isEarly;
    });
  }
}));

test('a playlist goes on by itself, and a loop holds it', withPhone('api23', async (phone) => {
  phone.picked = [short, clip];
  await phone.app.openFromFiles();
  await until('the second video', () => phone.view.title === 'clip.mp4' && phone.view.state === 'playing');
  phone.player.transport.setLoops(true);
  phone.session.commands.move(-1);
  await until('the first video', () => phone.view.title === 'short.mp4' && phone.view.state === 'playing');
  const before = Number(phone.view.stats.presented);
  await until('three laps', () => Number(phone.view.stats.presented) > before + 30);
  assert.ok(phone.view.title === 'short.mp4' && phone.view.position < 0.4);
}));

test('a sleep timer for the end of the video stops the playlist there', withPhone('api23', async (phone) => {
  phone.picked = [clip, short];
  await phone.app.openFromFiles();
  phone.player.sleep.choose(model('SleepModel').AT_THE_END);
  phone.player.scrub(59.5, true);
  await state(phone, 'ended');
  await phone.app.library.settled();
  assert.deepEqual([phone.view.title, phone.player.sleep.view.choice, phone.app.library.view.watched], ['clip.mp4', 0, [clip]]);
}));

test('a stalled server means buffering, with no frame skipped, and a missing file an error', withPhone('api23', async (phone) => {
  // Large frames, so that opening does not read as far as the stall.
  const bytes = fs.readFileSync(numberedClip('remote.mp4', 30, '-vf noise=alls=30:allf=t -crf 10 -movflags faststart '));
  const [stall, held] = [Math.floor(bytes.length / 10), []];
  const server = createServer((request, response) => {
    response.writeHead(request.url === '/film.mp4' ? 200 : 404, { 'Content-Length': bytes.length }).write(bytes.subarray(0, stall));
    held.push(response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  try {
    const address = `http://127.0.0.1:${server.address().port}`;
    await phone.app.openUri(`${address}/film.mp4`);
    await until('buffering', () => phone.view.state === 'buffering' && phone.number > 10);
    const stalledAt = phone.view.position;
    await new Promise((resolve) => setTimeout(resolve, 500));
    held.forEach((response) => response.end(bytes.subarray(stall)));
    await state(phone, 'playing');
    assert.ok(phone.view.position - stalledAt < 0.4);
    await until('more frames', () => phone.number > stalledAt * FPS + 10);
    await phone.app.openUri(`${address}/other.mp4`);
    assert.equal(phone.view.error.code, 'network');
  } finally {
    server.close();
    server.closeAllConnections();
  }
}));

test('a full disk is told of once, and loses nothing that was stored', withPhone('api23', async (phone) => {
  await phone.open(clip);
  await phone.app.library.settled();
  const stored = fs.readFileSync(phone.storePath, 'utf8');
  fs.symlinkSync('/dev/full', `${phone.storePath}.new`);
  phone.player.toggleFit();
  await until('the notice', () => phone.view.notice?.kind === 'notStored');
  assert.match(phone.view.notice.message, /No space left/);
  assert.deepEqual([fs.readFileSync(phone.storePath, 'utf8'), phone.view.state, phone.view.fit], [stored, 'playing', 'cover']);
}));

test('the page tells of a software decoder', withPhone('{"hardware_side": 100}', async (phone) => {
  await phone.open(clip);
  assert.equal(phone.view.notice.kind, 'softwareDecoder');
}));

test('a surface that is destroyed mid-frame is replaced', withPhone('{"faults": [{"call": "SurfaceDestroyed", "code": 0, "after": 5, "times": 1}]}', async (phone) => {
  await phone.open(clip);
  await until('a later frame on a new surface', () => phone.view.surfaceGeneration === 1 && phone.number > 10);
  assert.equal(phone.view.path, 'vulkan');
}));

test('names and titles reach the page as plain text', withPhone('api23', async (phone) => {
  await phone.open(numberedClip('titled.mkv', 20, `${tone(500)}-t 20 -metadata:s:a title=<b>%s\u001b\u202e导演 `));
  assert.equal(phone.player.tracks.view.audio.choices[1].label, '1 · <b>%s  导演');
  assert.equal(model('Format').fileName('http://me:secret@nas:8080/?a=b/c'), 'nas:8080');
  assert.equal(model('Format').fileName('file://docs/..%2F%00a%E2%80%AE%0A视频😀.mp4'), '..\ufffd\ufffda\ufffd\ufffd视频😀.mp4');
}));
