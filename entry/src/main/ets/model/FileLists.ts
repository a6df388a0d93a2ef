// M3U lists of files or channels, as entries of the playlist.

import type { FileList } from 'libzeroplay.so';
import type { NoticeKind } from './Notices';
import type { AppPorts, VideoFile } from './Ports';
import type { Servers } from './Servers';
import { fileName, isUrl } from './Format';

const DEEPEST = 4;

export interface Listed {
  files: VideoFile[];
  notice?: { kind: NoticeKind; message: string };
}

async function readLocal(uri: string, ports: AppPorts): Promise<FileList> {
  const file = await ports.files.open(uri);
  try {
    return await ports.network.readFileList(file.fd);
  } finally {
    file.close();
  }
}

/** A path counts from the list's folder, and opens only if the app may read that. */
function besideList(listUri: string, path: string): string {
  const parts = listUri.split('/').slice(0, -1);
  for (const part of path.split(/[\\/]/).filter((name) => name !== '' && name !== '.')) {
    if (part !== '..') {
      parts.push(encodeURIComponent(part));
    } else if (parts.length > 3) {
      parts.pop();
    }
  }
  return parts.join('/');
}

export async function readList(list: VideoFile, ports: AppPorts, servers: Servers): Promise<Listed> {
  const listDepth = (list.listDepth ?? 0) + 1;
  if (listDepth > DEEPEST) {
    throw new Error(`lists are nested more than ${DEEPEST} deep`);
  }
  const { entries, refused, unencrypted } = await (isUrl(list.uri) ? servers.readList(list.uri) : readLocal(list.uri, ports));
  const files = entries.map(({ location, title }) => {
    const uri = isUrl(location) ? servers.adopt(location, 'list') : besideList(list.uri, location);
    return { uri, name: title?.replace(/[/\\]/g, ' ') ?? fileName(uri), listDepth };
  });
  const [kind, count]: [NoticeKind, number] = unencrypted > 0 ? ['unencrypted', unencrypted] : ['entriesLeftOut', refused];
  return { files, notice: count > 0 ? { kind, message: `${list.name}: ${count}` } : undefined };
}
