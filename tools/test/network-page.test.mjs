// A NAS and streams, as a user reaches them in the app.

import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { ffmpeg, folder, numberedClip, until } from './bench.mjs';
import { serve } from './servers.mjs';
import { asUser, closeBrowser, place } from './user.mjs';

const served = join(folder, 'served');
const clip = numberedClip('clip.mp4', 60);
const FIRST = '1 %s & #1 视频.mp4';
[FIRST, '2.mp4', '10.mp4'].forEach((name) => place(clip, `Series/${name}`, served));
fs.writeFileSync(join(served, 'Series/2.fr.srt'), '1\n00:00:00,000 --> 00:01:00,000\nÀ côté\n');

async function logIn(user, password, button) {
  await user.page.getByLabel('User name').fill('me');
  await user.page.getByLabel('Password').fill(password);
  await user.press(button);
}

async function addServer(user, address, password) {
  await user.press(/^Add a server/);
  await user.page.getByLabel('Server address').fill(address);
  await logIn(user, password, 'Connect');
}

async function openAddress(user, address) {
  await user.page.getByLabel('Web address').last().fill(address);
  await user.press('Play');
}

const seesPart = (user, text) => user.page.getByText(text).first().waitFor();

/** The names of the device's files that hold the password, and `log` if the log does. */
function holdersOfPassword({ setup: { stateFolder }, standIn }) {
  const files = fs.readdirSync(stateFolder, { recursive: true }).filter((name) => fs.statSync(join(stateFolder, name), { throwIfNoEntry: false })?.isFile());
  const decoded = (text) => text.split(/[^\w+/]/).map((word) => Buffer.from(word, 'base64').toString());
  const holds = (text) => [text, ...decoded(text)].some((form) => form.includes('s3cret'));
  return [...files.filter((name) => holds(fs.readFileSync(join(stateFolder, name), 'latin1'))), ...(standIn.system.log.some(holds) ? ['log'] : [])];
}

async function watchSeries(user, server) {
  await user.press(/^Series/);
  await user.seesTiles([FIRST, '2.mp4', '10.mp4']);
  await user.press(/^1 %s & #1/);
  await user.plays(FIRST);
  await user.pause();
  await user.press('Next video');
  await user.plays('2.mp4');
  await user.pauseAt(30);
  await user.page.getByLabel('Downloaded part').waitFor();
  await user.press('Subtitles');
  await user.driver.button(/2\.fr\.srt/).and(user.page.locator('[aria-pressed=true]')).waitFor();
  user.system('back');
  await user.press('Back');
  await user.relaunch();
  await user.press(/2 ?00:\d\d left/);
  await user.plays('2.mp4');
  await user.showsFrameAt(31, 4);
  assert.deepEqual(holdersOfPassword(user), ['assets.json']);
  user.system('back');
  await user.press(`Options for ${server}`);
  await user.press(/^Remove .* from the library/);
  await until('the password to go', () => holdersOfPassword(user).length === 0);
}

describe('the network', () => {
  let nginx, samba;
  before(async () => ([nginx, samba] = [await serve('nginx', served), await serve('samba', served)]));
  after(() => Promise.all([closeBrowser(), nginx.stop(), samba.stop()]));

  it('adds an SMB share after a wrong password, and plays, resumes and goes on from it', asUser('phone', async (user) => {
    await addServer(user, `${samba.host}/films`, 'wrong');
    await seesPart(user, /refuses this user name or password/);
    assert.deepEqual(holdersOfPassword(user), []);
    await logIn(user, 's3cret', 'Log in');
    await watchSeries(user, 'films');
  }));

  it('refuses a self-signed WebDAV server until its certificate is trusted, and again afterwards', asUser('pc', async (user) => {
    const { fingerprint256 } = new X509Certificate(fs.readFileSync(nginx.certificate));
    await addServer(user, `https://${nginx.tlsHost}/dav`, 's3cret');
    await user.sees(fingerprint256.replaceAll(':', ' '));
    await user.press('Trust this certificate');
    await watchSeries(user, 'dav');
    await user.press('Settings');
    await user.press(/^Stop trusting 127\.0\.0\.1/);
    user.system('back');
    await user.press('Open or add');
    await openAddress(user, `https://${nginx.tlsHost}/Series/10.mp4`);
    await user.press('Trust this certificate');
    await user.plays('10.mp4');
  }));

  it('plays a list of channels, asks for a login, and lets the quality be fixed', asUser('pc', async (user) => {
    ffmpeg('-i clip.mp4 -c copy -f hls -hls_time 2 -hls_playlist_type vod served/low.m3u8');
    ffmpeg('-i clip.mp4 -vf negate -g 25 -preset ultrafast -f hls -hls_time 2 -hls_playlist_type vod served/high.m3u8');
    const variant = (name, rate, size) => `#EXT-X-STREAM-INF:BANDWIDTH=${rate},RESOLUTION=${size}\n${name}.m3u8\n`;
    fs.writeFileSync(join(served, 'tv.m3u8'), `#EXTM3U\n${variant('low', 1e5, '640x360')}${variant('high', 3e6, '1280x720')}`);
    fs.writeFileSync(join(served, 'channels.m3u'), `#EXTM3U\n#EXTINF:-1,<b>News</b>\ntv.m3u8\nfile://${clip}\n#EXTINF:-1,Locked\ndav/Series/10.mp4\n`);
    await openAddress(user, `http://${nginx.host}/channels.m3u`);
    await seesPart(user, /Some entries were left out/);
    await user.plays('<b>News< b>');
    await user.pause();
    await user.press('More options');
    await user.press(/^360p/);
    user.standIn.media.session.commands.emit('seek', 10_010);
    await user.showsFrameAt(10);
    const low = user.picture.rgba[0];
    await user.press(/^720p/);
    await until('the same frame of the variant that is inverted', () => Math.abs(user.picture.rgba[0] - low) > 200);
    user.system('back');
    await user.press('Next video');
    await logIn(user, 's3cret', 'Log in');
    await user.plays('Locked');
  }));

  it('keeps a password that comes in an address out of the recent list', asUser('phone', async (user) => {
    await openAddress(user, `http://me:s3cret@${nginx.host}/dav/Series/10.mp4`);
    await user.plays('10.mp4');
    await user.pauseAt(20);
    await user.relaunch();
    assert.deepEqual(holdersOfPassword(user), ['assets.json']);

    // Earlier releases stored the address as it was typed.
    await user.quit();
    const { stateFolder } = user.setup;
    const state = join(stateFolder, fs.readdirSync(stateFolder, { recursive: true }).find((name) => name.endsWith('state.json')));
    fs.writeFileSync(state, fs.readFileSync(state, 'utf8').replaceAll('http://', 'http://me:s3cret@'));
    fs.rmSync(join(stateFolder, 'assets.json'));
    await user.launch();
    await until('the password to move', () => `${holdersOfPassword(user)}` === 'assets.json');
    await user.press(/10 ?00:\d\d left/);
    await user.showsFrameAt(21, 4);
    user.system('back');
    await user.press('Settings');
    await user.press('Forget the passwords of all servers');
    await user.sees('No password is stored');
    assert.deepEqual(holdersOfPassword(user), []);
  }));

  it("stores no password from a query, and lets no address or list displace the user's own", asUser('pc', async (user) => {
    const play = async (address, title) => {
      await user.press('Open or add');
      await user.page.waitForSelector('.Sheet');
      await openAddress(user, address);
      await user.plays(title);
      await user.pauseAt(20);
      await user.press('Back');
    };
    place(clip, 's3cret/channel.mp4', served);
    fs.writeFileSync(join(served, 'get.m3u'), `s3cret/channel.mp4\nhttp://other:word@${nginx.host}/Series/2.mp4\n`);
    await play(`http://${nginx.host}/get.m3u?username=me&password=s3cret`, 'channel.mp4');
    assert.deepEqual(holdersOfPassword(user), []);
    await play(`http://me:s3cret@${nginx.host}/dav/Series/10.mp4`, '10.mp4');
    await play(`http://me:wrong@${nginx.host}/Series/10.mp4`, '10.mp4');
    await play(`http://${nginx.host}/get.m3u`, 'channel.mp4');
    await play(`http://me@${nginx.host}/dav/Series/2.mp4`, '2.mp4');
    await play(`http://${nginx.host}/dav/s3cret/channel.mp4`, 'channel.mp4');
    assert.deepEqual(holdersOfPassword(user), ['assets.json']);
  }));
});
