// `make app [FILE=video] [DEVICE=phone]`: the app in the user's own browser.

import { spawn } from 'node:child_process';
import { statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { LAUNCH } from './kits/ability.js';
import { VIDEOS } from './kits/storage.js';
import { ROOT } from './project.js';
import { makeSamples } from './samples.js';
import { Server } from './server.js';
import type { Setup } from './stand-in.js';
import { StandIn } from './stand-in.js';

const file = process.env.FILE ? resolve(process.env.FILE) : undefined;
const device = process.env.DEVICE || 'phone';
const found = file === undefined ? undefined : statSync(file, { throwIfNoEntry: false });

function fail(reason: string): never {
  console.error(reason);
  process.exit(1);
}

function boot(setup: Setup): StandIn {
  try {
    return new StandIn(setup);
  } catch (error) {
    return fail(`DEVICE=${setup.device} with PROFILE=${setup.profile} cannot be had: ${(error as Error).message}`);
  }
}

if (file !== undefined && found === undefined) {
  fail(`There is no ${JSON.stringify(file)}.`);
}

// The device's pickers show the folder that was named, the folder of the file that was named, or else the samples.
const videos = file === undefined ? makeSamples() : found?.isDirectory() ? file : dirname(file);
const standIn = boot({ device, density: 1, profile: process.env.PROFILE || 'api23', videos, stateFolder: join(ROOT, 'target/stand-in', device) });
const server = new Server(standIn);
const address = `${await server.listen()}${device === 'pc' ? '' : '#finger'}`;
process.on('unhandledRejection', (error) => standIn.guarded(() => { throw error; }));

const uri = file !== undefined && found?.isFile() ? standIn.storage.uriOf(`${VIDEOS}/${basename(file)}`) : undefined;
standIn.send(uri === undefined ? LAUNCH : { action: 'ohos.want.action.viewData', uri, type: 'video/*' });

console.log(`The app is at ${address}\nIt plays no sound here. Ctrl-C ends it.`);
if (process.env.DISPLAY || process.env.WAYLAND_DISPLAY) {
  spawn('xdg-open', [address], { stdio: 'ignore', detached: true }).on('error', () => undefined).unref();
}

process.once('SIGINT', async () => {
  server.close();
  const faults = await standIn.close();
  faults.forEach((fault) => console.error(fault));
  process.exit(faults.length === 0 ? 0 : 1);
});
