// The library and the settings, as a user goes through them.

import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { after, describe, it } from 'node:test';
import { PNG } from 'pngjs';
import { VIDEOS } from '../build/arkui/kits/storage.js';
import { makeSamples } from '../build/arkui/samples.js';
import { LAYOUTS, tour } from '../build/arkui/tour.js';
import { ffmpeg, folder, numberedClip, until } from './bench.mjs';
import { asUser, closeBrowser, place, videos } from './user.mjs';

const clip = numberedClip('clip.mp4', 60);
const ODD = '<img src=x> %s 100% #1 "视频".mp4';
['Series/10.mp4', 'Series/2.mp4', 'Series/1.mp4', `Series/More/${ODD}`, 'Series/.hidden/3.mp4', 'Series/notes.txt', 'alone.mp4'].forEach((name) => place(clip, name));
fs.appendFileSync(join(videos, 'Series/2.mp4'), Buffer.from('0000000866726565', 'hex'));
['1', '2', '10'].forEach((name, day) => fs.utimesSync(join(videos, `Series/${name}.mp4`), 86_400 * day, 86_400 * day));

async function addSeries(user) {
  await user.press('Add a folder');
  await user.driver.pick('Videos/Series');
  await user.seesTiles(['More', 'Series']);
}

async function colourOf(locator) {
  const { width, height, data } = PNG.sync.read(await locator.screenshot());
  const at = 4 * (Math.floor(height / 3) * width + Math.floor(width / 3));
  return [...data.subarray(at, at + 3)];
}

describe('the library', () => {
  after(closeBrowser);

  it('lists a granted folder, sorts and searches it, and gives the grant back with the folder', asUser('pc', async (user) => {
    await addSeries(user);
    await user.relaunch();
    await user.press(/^Series ?3 files/);
    await user.seesTiles(['1.mp4', '2.mp4', '10.mp4']);
    for (const [order, names] of [['Newest first', ['10.mp4', '2.mp4', '1.mp4']], ['Largest first', ['2.mp4', '1.mp4', '10.mp4']]]) {
      await user.press('Sort');
      await user.press(order);
      await user.seesTiles(names);
    }
    fs.appendFileSync(join(videos, 'Series/10.mp4'), Buffer.from('0000000866726565'.repeat(2), 'hex'));
    user.system('home');
    user.system('home');
    await user.seesTiles(['10.mp4', '2.mp4', '1.mp4']);
    user.system('back');
    await user.press('Search');
    await user.page.getByRole('textbox').fill('视频 IMG');
    await user.seesTiles([ODD]);
    await user.sees(ODD.slice(0, -4));
    await user.press(/img src/);
    await user.plays(ODD);
    user.system('back');
    await user.page.getByRole('textbox').fill('nothing like it');
    await user.sees('Nothing found');
    user.system('back');
    assert.deepEqual(user.standIn.storage.grants.persisted, [`${VIDEOS}/Series`]);
    await user.press(`Options for ${ODD}`);
    await user.press('Remove from recent');
    await user.press('Options for More');
    await user.press(/^Remove Series from the library/);
    await user.sees('Nothing to watch yet');
    await until('the grant to go', () => user.standIn.storage.grants.persisted.length === 0);
  }));

  it('queues the rest of a folder in natural order, and marks what has been watched', asUser('pc', async (user) => {
    await addSeries(user);
    await user.press(/^Series/);
    await user.press(/^01:00 ?2 ?MP4/);
    await user.plays('2.mp4');
    user.standIn.media.session.commands.emit('seek', 59_700);
    await user.plays('10.mp4');
    await user.pauseAt(15);
    await user.press('Back');
    await user.driver.button(/2 ?Watched$/).waitFor();
    await user.driver.button(/10 ?00:44 left$/).getByRole('progressbar').waitFor();
    await user.press('Options for 10.mp4');
    await user.press('Play from the start');
    await user.plays('10.mp4');
    await user.pause();
    assert.ok(user.seconds < 15);
    await user.press('Back');
    await user.press('Options for 1.mp4');
    await user.press('Mark as watched');
    await user.press('Options for 2.mp4');
    await user.press('Mark as not watched');
    await user.driver.button(/2 ?MP4$/).waitFor();
    await user.relaunch();
    await user.press(/^Series/);
    await user.driver.button(/1 ?Watched$/).waitFor();
  }));

  it('makes thumbnails past a dark opening, keeps them, and says which files cannot be read', asUser('phone', async (user) => {
    assert.equal(await user.driver.button('Add a folder').count(), 0);
    await user.press(/^Add the download folder/);
    await user.sees('0 files');
    ffmpeg('-f lavfi -i color=lime:s=160x90:r=5:d=65,drawbox=c=black:t=fill:enable=lt(t\\,12) -g 5 green.mp4');
    place(join(folder, 'green.mp4'), 'green.mp4', user.downloads);
    fs.writeFileSync(join(user.downloads, 'letter.mp4'), 'This is not a film, but it is long enough to be one.');
    user.system('home');
    user.system('home');
    const thumbnails = () => fs.readdirSync(join(user.standIn.storage.cacheDir, 'thumbnails'));
    const seesThem = async () => {
      await user.press(/^Download ?2 files/);
      await user.sees('01:05');
      await user.driver.button(/^letter ?Cannot be read/).waitFor();
      await until('a green thumbnail', async () => (await colourOf(user.driver.button(/green ?MP4/).locator('.Stack').first()))[1] > 240);
      return thumbnails();
    };
    const made = await seesThem();
    await user.relaunch();
    assert.deepEqual([await seesThem(), made.length], [made, 1]);
    place(clip, 'letter.mp4', user.downloads);
    user.system('home');
    user.system('home');
    await user.driver.button(/^01:00 ?letter ?MP4/).waitFor();
  }));

  it('makes only the entries that are in view of 5,000, and keeps its place under the player', asUser('phone', async (user) => {
    const tiles = user.page.getByRole('button', { name: /^Options for/ });
    await user.press(/^Add the download folder/);
    await user.press(/^Download ?5000 files/);
    await user.driver.button('Options for 1.mp4').waitFor();
    await until('the last entry', async () => {
      await user.page.locator('.List').evaluate((list) => list.scrollTo(0, list.scrollHeight));
      return user.driver.button('Options for 5000.mp4').isVisible();
    });
    assert.ok((await tiles.count()) < 20);
    await user.press(/4999 ?MP4/);
    await user.plays('4999.mp4');
    await user.pause();
    await user.press('Playlist');
    await user.driver.button('5000').waitFor();
    assert.ok((await user.page.locator('.Sheet .ListItem').count()) < 30);
    user.system('back');
    await user.press('Back');
    await user.driver.button('Options for 5000.mp4').waitFor();
    assert.ok(fs.readdirSync(join(user.standIn.storage.cacheDir, 'thumbnails')).length < 60);
  }, (user) => {
    place(clip, '1.mp4', user.downloads);
    for (let number = 2; number <= 5000; number++) {
      fs.linkSync(join(user.downloads, '1.mp4'), join(user.downloads, `${number}.mp4`));
    }
  }));

  it('keeps access to a picked file while it is listed, and no longer', asUser('phone', async (user) => {
    await user.pick('alone.mp4');
    await user.plays('alone.mp4');
    await user.relaunch();
    await user.press(/alone ?MP4/);
    await user.plays('alone.mp4');
    user.system('back');
    await user.press('Options for alone.mp4');
    await user.press('Remove from recent');
    await until('the grant to go', () => user.standIn.storage.grants.persisted.length === 0);
  }));

  it('offers to choose a file again where grants end with the process, and keeps its place', asUser('board', async (user) => {
    await user.pick('alone.mp4');
    await user.plays('alone.mp4');
    await user.pauseAt(30);
    await user.relaunch();
    place(clip, 'Moved/alone.mp4');
    await user.press(/alone ?Cannot be read/);
    await user.press('Choose the file again');
    await user.driver.pick('Videos/Moved/alone.mp4');
    await user.plays('alone.mp4');
    assert.ok(user.seconds >= 30);
    user.system('back');
    await user.seesTiles(['alone.mp4']);
  }));

  it('offers to choose a folder again that has moved, and tells folders of one name apart', asUser('pc', async (user) => {
    place(clip, 'Before/film.mp4');
    await user.press('Add a folder');
    await user.driver.pick('Videos/Before');
    await user.seesTiles(['Before']);
    await user.press(/^Before/);
    await user.seesTiles(['film.mp4']);
    fs.renameSync(join(videos, 'Before'), join(videos, 'After'));
    ['x', 'y'].forEach((series) => place(clip, `After/${series}/S1/film.mp4`));
    user.system('home');
    user.system('home');
    await user.press(/^Before ?Cannot be read/);
    await user.press('Choose the folder again');
    await user.driver.pick('Videos/After');
    await user.seesTiles(['After', 'x / S1', 'y / S1']);
  }));

  it('keeps its settings, and follows them', asUser('phone', async (user) => {
    const isDark = async () => (await colourOf(user.page.locator('.status')))[0] < 50;
    user.system('dark');
    await until("the system's theme", isDark);
    await user.press('Settings');
    await user.press('Light');
    await user.page.getByRole('switch', { name: /^Picture in picture/ }).tap();
    await user.page.getByRole('switch', { name: /^Full screen/ }).tap();
    await user.press(/^GL/);
    await user.page.getByRole('textbox', { name: 'Preferred audio languages' }).fill('de, fr');
    await user.press('Licences');
    await user.sees('MIT License');
    await user.relaunch();
    user.system('dark');
    await user.press('Settings');
    assert.equal(await user.page.getByRole('textbox', { name: 'Preferred audio languages' }).inputValue(), 'de, fr');
    await until('the chosen theme', async () => !(await isDark()));
    user.system('back');
    await user.pick('alone.mp4');
    await user.plays('alone.mp4');
    user.system('turn');
    await until('the turned page', () => user.picture?.width === 720);
    user.system('home');
    await until('a pause', () => !user.session.isPlaying);
    assert.deepEqual([user.standIn.floating.state(), user.standIn.window.showsBars], [undefined, true]);
    user.system('home');
    await user.plays('alone.mp4');
    await user.pause();
    await user.driver.button('Render path').getByText('GL').waitFor();
  }));

  it('has nothing cut off or overlapping on any page, at twice the size of text', asUser('phone', async ({ driver }) => {
    const fill = (target) => fs.cpSync(makeSamples(), target, { recursive: true });
    assert.deepEqual(await tour(driver, LAYOUTS['phone-large-text'], fill, async () => undefined), []);
  }));
});
