// Real servers on loopback, as scripts/test-server sets them up.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { ROOT } from '../sdk.mjs';
import { folder, until } from './bench.mjs';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function isOpen(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(() => true, () => false).finally(() => socket.destroy());
}

/** `name` is nginx or samba. */
export async function serve(name, served) {
  const [port, tlsPort, work] = [await freePort(), await freePort(), fs.mkdtempSync(join(folder, `${name}-`))];
  const process = spawn(join(ROOT, 'scripts/test-server'), [name, served, work, port, tlsPort], { stdio: ['pipe', 'ignore', 'inherit'] });
  await until(`${name} listening`, () => isOpen(port));
  const stop = async () => process.kill() && once(process, 'exit');
  return { host: `127.0.0.1:${port}`, tlsHost: `127.0.0.1:${tlsPort}`, certificate: join(work, 'certificate.pem'), stop };
}
