// Languages, decoders, chapters and music, through the app's models.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { FPS, Phone, brightness, ffmpeg, folder, hears, model, numberedClip, until, withPhone } from './bench.mjs';

const tone = (hertz, level = 0.5) => `-f lavfi -i aevalsrc=${level}*sin(2*PI*${hertz}*t):s=48000:d=30 `;
const chapter = (title, start, end) => `[CHAPTER]\nTIMEBASE=1/1000\nSTART=${start}\nEND=${end}\ntitle=${title}\n`;
// The second begins in the middle of a frame, since the sound's priming puts the frames a few milliseconds late.
fs.writeFileSync(join(folder, 'chapters.txt'), `;FFMETADATA1\n${chapter('One', 0, 20_020)}${chapter('Two', 20_020, 30_000)}`);
const languages = '-metadata:s:a:0 language=eng -metadata:s:a:1 language=ger';
const film = numberedClip('film.mkv', 30, `${tone(500)}${tone(2000)}-i chapters.txt -map 0 -map 1 -map 2 -c:a eac3 ${languages} `);

test('a preferred language picks the sound, which API 20 itself cannot decode', withPhone('api20', async (phone, device) => {
  await phone.open(film);
  await hears(device, 500);
  phone.app.settings.setLanguages('audioLanguages', 'fr, de');
  await phone.app.closePlayer();
  await phone.open(film);
  await hears(device, 2000);
  assert.equal(phone.player.tracks.view.audio.chosen, 2);
  assert.equal(phone.nativePlayer.getStats().audioDecoder, 'eac3 (FFmpeg)');
}));

test('a chosen track is remembered when the app starts again', withPhone('api20', async (phone, device) => {
  await phone.open(film);
  phone.player.tracks.choose('audio', 2);
  await hears(device, 2000);
  await phone.app.closePlayer();
  const again = new Phone(phone.storePath);
  try {
    await again.open(film);
    assert.equal(again.player.tracks.view.audio.chosen, 2);
    await hears(device, 2000);
  } finally {
    await again.app.closePlayer();
  }
}));

test('the user can force a decoder, and keeps the place', withPhone('api20', async (phone) => {
  await phone.open(film);
  await phone.pauseAt(110);
  for (const [choice, name] of [['built-in', 'FFmpeg'], ['software', 'system software'], ['hardware', 'hardware']]) {
    phone.player.tracks.setDecoder(choice);
    await until(choice, () => phone.player.tracks.view.decoder === choice && phone.nativePlayer.getStats().videoDecoder === `h264 (${name})`);
    assert.equal(Math.round(phone.nativePlayer.getPosition() * FPS), 110);
  }
}));

test('chapters are listed, and skipped between', withPhone('api20', async (phone) => {
  await phone.open(film);
  await phone.pauseAt(10);
  const { chapters } = phone.player;
  assert.deepEqual(chapters.view.chapters.map(model('ChaptersModel').chapterLabel), ['00:00 One', '00:20 Two']);
  chapters.skip(1);
  await until('the second chapter', () => phone.number === 20 * FPS && chapters.view.current === 1);
  chapters.goTo(0);
  await until('the first chapter', () => phone.number === 0);
}));

test('a cover shows on a surface that comes after the music has begun', withPhone('api20', async (phone) => {
  ffmpeg('-f lavfi -i color=lime:s=64x64 -frames:v 1 cover.png');
  ffmpeg(`${tone(1000)}-i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic covered.flac`);
  phone.hasSurface = false;
  await phone.app.openUri(join(folder, 'covered.flac'));
  await until('half a second of music', () => phone.view.position > 0.5);
  phone.change({ hasSurface: true });
  await until('the cover', () => phone.picture !== undefined && brightness(phone.picture, 120, phone.picture.height / 2) > 240);
}));

test('music plays, and a boost makes it louder', withPhone('api20', async (phone, device) => {
  ffmpeg(`${tone(1000, 0.1)}song.opus`);
  phone.picked = [join(folder, 'song.opus')];
  await phone.app.openFromFiles();
  await hears(device, 1000, 0.1);
  assert.ok(phone.view.isPictureless);
  phone.player.transport.setVolumeBoost(12);
  await hears(device, 1000, 0.4);
}));
