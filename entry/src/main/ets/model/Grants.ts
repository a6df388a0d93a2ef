import type { Saved } from 'libzeroplay.so';
import type { LibraryModel } from './LibraryModel';
import type { Files } from './Ports';

/** The folders, and the recent files that no folder covers. */
function needingGrants({ folders = [], recent }: Saved): Set<string> {
  const roots = folders.map(({ key }) => key);
  const files = recent.map(({ key }) => key).filter((key) => !roots.some((root) => key.startsWith(`${root}/`)));
  return new Set([...roots, ...files]);
}

/** Keeps access to what the library lists, and gives it back when that is forgotten. */
export async function followGrants(library: LibraryModel, files: Files): Promise<void> {
  await library.settled();
  let held = needingGrants(library.view);
  library.watch((saved) => {
    const needed = needingGrants(saved);
    [...needed].filter((uri) => !held.has(uri)).forEach((uri) => files.keepAccess(uri));
    [...held].filter((uri) => !needed.has(uri)).forEach((uri) => files.releaseAccess(uri));
    held = needed;
  });
}
