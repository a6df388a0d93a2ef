// The continuous task: held for as long as sound is to come, and no longer.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { folder, numberedClip, until, withPhone } from './bench.mjs';

const withSound = (name, seconds) => numberedClip(name, seconds, `-f lavfi -i sine=d=${seconds} `);
const [first, second] = [withSound('first.mp4', 60), withSound('second.mp4', 60)];

const plays = (phone, title) => until(`${title} playing`, () => phone.view.title === title && phone.view.state === 'playing');

async function playOutOfSight(phone, playlist) {
  phone.app.library.prefer({ playsInBackground: true });
  phone.picked = playlist;
  await phone.app.openFromFiles();
  await plays(phone, 'first.mp4');
  phone.setInBackground(true);
  assert.ok(!phone.task.isFrozen);
}

test('in the background, the task is held from one item to the next, and ends with the last', withPhone('api23', async (phone) => {
  await playOutOfSight(phone, [first, second]);
  phone.session.commands.seek(59.5);
  await plays(phone, 'second.mp4');
  assert.ok(!phone.task.isFrozen, 'the app was frozen between the items');
  phone.session.commands.seek(59.5);
  await until('the end', () => phone.view.state === 'ended');
  assert.ok(!phone.task.isHeld);
}));

test("the task is held through the system's Next, and ends at a pause", withPhone('api23', async (phone) => {
  await playOutOfSight(phone, [first, second]);
  phone.session.commands.move(1);
  await plays(phone, 'second.mp4');
  assert.ok(!phone.task.isFrozen, 'the app was frozen between the items');
  phone.session.commands.pause();
  await until('a pause', () => phone.view.state === 'paused');
  assert.ok(!phone.task.isHeld);
}));

test('an app that is left while a file opens has its task already', withPhone('api23', async (phone) => {
  await playOutOfSight(phone, [first, second]);
  phone.setInBackground(false);
  await phone.pauseAt(100);
  assert.ok(!phone.task.isHeld);
  phone.player.move(1);
  phone.setInBackground(true);
  await plays(phone, 'second.mp4');
  assert.ok(!phone.task.isFrozen, 'the app was frozen while the file opened');
}));

test('an item that cannot be read ends the task', withPhone('api23', async (phone) => {
  await playOutOfSight(phone, [first, join(folder, 'missing.mp4'), second]);
  phone.session.commands.move(1);
  await until('the task to end', () => !phone.task.isHeld);
  assert.equal(phone.view.error.code, 'unreadable');
}));

test('the task is held while the playlist passes over an item that cannot be read', withPhone('api23', async (phone) => {
  await playOutOfSight(phone, [first, join(folder, 'missing.mp4'), second]);
  phone.session.commands.seek(59.5);
  await plays(phone, 'second.mp4');
  assert.deepEqual([phone.task.isFrozen, phone.view.notice], [false, { kind: 'skipped', message: 'missing.mp4' }]);
}));

test('without background audio, no task is asked for', withPhone('api23', async (phone) => {
  await phone.open(first);
  assert.ok(!phone.task.isHeld);
  phone.player.move(0);
  assert.ok(!phone.task.isHeld);
}));

test('a Play that overtakes an open does not keep the task past the end', withPhone('api23', async (phone) => {
  await playOutOfSight(phone, [first, second]);
  const { nativePlayer } = phone;
  const open = nativePlayer.open.bind(nativePlayer);
  nativePlayer.open = async (...parameters) => {
    const info = await open(...parameters);
    phone.session.commands.play();
    await plays(phone, 'second.mp4');
    return info;
  };
  await phone.player.openAt(1);
  assert.ok(!phone.task.isFrozen);
  phone.session.commands.seek(59.5);
  await until('the end', () => phone.view.state === 'ended');
  assert.ok(!phone.task.isHeld, 'the task outlasted the sound');
}));
