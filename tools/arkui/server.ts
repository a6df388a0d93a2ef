// Mirrors a stand-in to one browser. It listens on loopback alone, under a path that other pages cannot guess.

import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { PixelMap } from './kits/image.js';
import { ROOT } from './project.js';
import type { Frame, Input } from './protocol.js';
import type { Resource } from './resources.js';
import { mediaPath } from './resources.js';
import type { StandIn } from './stand-in.js';

const FRAME_MS = 16;
const TYPES: Record<string, string> = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript', '.svg': 'image/svg+xml' };

export class Server {
  private readonly http = createServer((request, response) => void this.answer(request, response).catch(() => response.writeHead(404).end()));
  private readonly prefix = `/${randomBytes(12).toString('hex')}/`;
  private browser: ServerResponse | undefined = undefined;
  private frameTimer: NodeJS.Timeout | undefined = undefined;
  /** What the browser has of each node, as JSON. */
  private sent = new Map<number, string>();
  /** The files that Images have named, by the names in their URLs. */
  private readonly images = new Map<string, string>();
  private readonly pixelUrls = new WeakMap<PixelMap, string>();

  constructor(private readonly standIn: StandIn) {
    standIn.imageUrl = (source): string => this.imageUrl(source);
    standIn.system.on('change', () => (this.frameTimer ??= setTimeout(() => this.sendFrame(), FRAME_MS)));
  }

  /** Resolves to the page's address. */
  async listen(): Promise<string> {
    await once(this.http.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.http.address() as AddressInfo).port}${this.prefix}`;
  }

  close(): void {
    this.browser = undefined;
    this.http.close();
    this.http.closeAllConnections();
  }

  private sendFrame(): void {
    this.frameTimer = undefined;
    const { page } = this.standIn;
    const frame: Omit<Frame, 'system'> = { root: page.tree.root.id, smallWindowRoot: page.tree.smallWindowRoot.id, changed: [], removed: [], commands: [] };
    this.standIn.guarded(() => {
      page.tree.flush();
      const states = page.describe();
      const now = new Map(states.map((state) => [state.id, JSON.stringify(state)]));
      frame.changed = states.filter(({ id }) => now.get(id) !== this.sent.get(id));
      frame.removed = [...this.sent.keys()].filter((id) => !now.has(id));
      frame.commands = page.commands.splice(0);
      this.sent = now;
    });
    this.browser?.write(`data: ${JSON.stringify({ ...frame, system: this.standIn.state() })}\n\n`);
  }

  private imageUrl(source: string | object): string {
    if (source instanceof PixelMap) {
      const url = this.pixelUrls.get(source) ?? `data:image/png;base64,${source.encode('image/png', 100).toString('base64')}`;
      this.pixelUrls.set(source, url);
      return url;
    }
    const { storage } = this.standIn;
    const path = typeof source === 'string' ? storage.reach(storage.pathOf(source), false) : mediaPath(source as Resource);
    const name = encodeURIComponent(path.slice(path.lastIndexOf('/') + 1));
    this.images.set(name, path);
    return `image/${name}`;
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [kind, name, after] = request.url?.startsWith(this.prefix) ? request.url.slice(this.prefix.length).split('/') : ['none'];
    if (kind === 'frames') {
      this.browser?.end('event: replaced\ndata:\n\n');
      this.browser = response.writeHead(200, { 'content-type': 'text/event-stream' });
      this.sent = new Map();
      this.sendFrame();
    } else if (kind === 'input') {
      ((await json(request)) as Input[]).forEach((input) => this.standIn.handle(input));
      response.end();
    } else if (kind === 'surface') {
      await this.sendPicture(name, Number(after), response);
    } else {
      const path = kind === 'image' ? this.images.get(name) : this.pagePath(kind || 'index.html');
      const content = await readFile(path ?? '');
      response.writeHead(200, { 'content-type': TYPES[extname(path ?? '')] ?? 'image/jpeg', 'cache-control': 'max-age=600' }).end(content);
    }
  }

  private pagePath(name: string): string | undefined {
    return /^[\w-]+\.\w+$/.test(name) ? join(ROOT, name.endsWith('.js') ? 'tools/build/arkui/browser' : 'tools/arkui/browser', name) : undefined;
  }

  /** Waits for a picture that is newer than the browser's. The answer is its number, width and height, and then its pixels. */
  private async sendPicture(id: string, after: number, response: ServerResponse): Promise<void> {
    while (this.standIn.surfaces.get(id)?.picturesShown() === after && !response.destroyed) {
      await sleep(FRAME_MS);
    }
    const surface = this.standIn.surfaces.get(id);
    const [number, picture] = [surface?.picturesShown() ?? 0, surface?.picture()];
    response.writeHead(surface === undefined ? 410 : 200).write(new Uint8Array(Uint32Array.of(number, picture?.width ?? 0, picture?.height ?? 0).buffer));
    response.end(picture?.rgba);
  }
}
