import type { common } from '@kit.AbilityKit';
import { fileIo, fileShare, fileUri, picker } from '@kit.CoreFileKit';
import { photoAccessHelper } from '@kit.MediaLibraryKit';
import type { FileStamp, Files, OpenFile, VideoFile } from '../model/Ports';
import { fileName } from '../model/Format';
import { LIST_SUFFIXES, MUSIC_SUFFIXES, SUBTITLE_SUFFIXES, VIDEO_SUFFIXES } from '../model/MediaFiles';
import { logFailure } from './Log';

const MOST_PICKED = 100;
const KEEPS_GRANTS = 'SystemCapability.FileManagement.AppFileService.FolderAuthorization';
const PICKS_FOLDERS = 'SystemCapability.FileManagement.UserFileService.FolderSelection';

function readPolicy(uri: string): fileShare.PolicyInfo[] {
  return [{ uri, operationMode: fileShare.OperationMode.READ_MODE }];
}

/** The gallery keeps its own grants, and has no paths. */
function isDocument(uri: string): boolean {
  return uri.startsWith('file://docs/');
}

/** What an app may read with no restricted permission: what the user picks, and its own folder in Download. */
export class SystemFiles implements Files {
  private readonly context: common.UIAbilityContext;
  private temporaries = 0;

  constructor(context: common.UIAbilityContext) {
    this.context = context;
  }

  pickFromGallery(): Promise<VideoFile[]> {
    return this.pick(async () => {
      const options = new photoAccessHelper.PhotoSelectOptions();
      options.MIMEType = photoAccessHelper.PhotoViewMIMETypes.VIDEO_TYPE;
      options.maxSelectNumber = MOST_PICKED;
      return (await new photoAccessHelper.PhotoViewPicker().select(options)).photoUris;
    });
  }

  pickFromFiles(): Promise<VideoFile[]> {
    return this.pickDocuments([...VIDEO_SUFFIXES, ...MUSIC_SUFFIXES, ...LIST_SUFFIXES], MOST_PICKED);
  }

  pickSubtitles(): Promise<VideoFile[]> {
    return this.pickDocuments(SUBTITLE_SUFFIXES, MOST_PICKED);
  }

  canPickFolder(): boolean {
    return canIUse(PICKS_FOLDERS);
  }

  async pickFolder(): Promise<VideoFile[]> {
    const options = new picker.DocumentSelectOptions();
    options.selectMode = picker.DocumentSelectMode.FOLDER;
    options.maxSelectNumber = 1;
    return this.folders(await new picker.DocumentViewPicker(this.context).select(options));
  }

  /** In this mode the picker shows nothing. It makes the folder, and grants it. */
  async claimDownloadFolder(): Promise<VideoFile[]> {
    const options = new picker.DocumentSaveOptions();
    options.pickerMode = picker.DocumentPickerMode.DOWNLOAD;
    return this.folders(await new picker.DocumentViewPicker(this.context).save(options)).map(({ uri }) => ({ uri, name: 'Download' }));
  }

  describe(uri: string): VideoFile {
    return { uri, name: fileName(uri) };
  }

  async open(uri: string): Promise<OpenFile> {
    const file = await this.withAccess(uri, () => fileIo.open(uri, fileIo.OpenMode.READ_ONLY));
    return { fd: file.fd, close: (): void => fileIo.closeSync(file) };
  }

  async openTemporary(): Promise<OpenFile> {
    const path = `${this.context.cacheDir}/download-${this.temporaries++}`;
    const file = await fileIo.open(path, fileIo.OpenMode.READ_WRITE | fileIo.OpenMode.CREATE | fileIo.OpenMode.TRUNC);
    await fileIo.unlink(path).catch(logFailure('removing a download'));
    return { fd: file.fd, close: (): void => fileIo.closeSync(file) };
  }

  async stamp(uri: string): Promise<FileStamp> {
    const file = isDocument(uri) ? undefined : await this.open(uri);
    try {
      const { size, mtime } = await this.withAccess(uri, () => fileIo.stat(file?.fd ?? new fileUri.FileUri(uri).path));
      return { bytes: size, modified: mtime };
    } finally {
      file?.close();
    }
  }

  list(folderUri: string): Promise<string[]> {
    const list = (): Promise<string[]> => fileIo.listFile(new fileUri.FileUri(folderUri).path, { recursion: true });
    // The user may have deleted the download folder, and claiming it makes it again.
    const isOurs = folderUri.endsWith(`/Download/${this.context.abilityInfo.bundleName}`);
    return isOurs ? list().catch(() => this.claimDownloadFolder().then(list)) : this.withAccess(folderUri, list);
  }

  keepAccess(uri: string): void {
    if (isDocument(uri) && canIUse(KEEPS_GRANTS)) {
      fileShare.persistPermission(readPolicy(uri)).catch(logFailure('keeping access'));
    }
  }

  releaseAccess(uri: string): void {
    if (isDocument(uri) && canIUse(KEEPS_GRANTS)) {
      fileShare.revokePermission(readPolicy(uri)).catch(logFailure('giving access back'));
    }
  }

  /** A grant that was kept must be activated again in each process. */
  private async withAccess<Result>(uri: string, use: () => Promise<Result>): Promise<Result> {
    try {
      return await use();
    } catch (error) {
      if (!isDocument(uri) || !canIUse(KEEPS_GRANTS)) {
        throw error;
      }
      await fileShare.activatePermission(readPolicy(uri)).catch(logFailure('renewing access'));
      return use();
    }
  }

  private folders(uris: string[]): VideoFile[] {
    return uris.map((uri) => this.describe(uri.replace(/\/$/, '')));
  }

  private pickDocuments(suffixes: string[], most: number): Promise<VideoFile[]> {
    return this.pick(() => {
      const options = new picker.DocumentSelectOptions();
      options.fileSuffixFilters = [suffixes.join(',')];
      options.maxSelectNumber = most;
      return new picker.DocumentViewPicker(this.context).select(options);
    });
  }

  private async pick(select: () => Promise<string[]>): Promise<VideoFile[]> {
    try {
      return (await select()).map((uri) => this.describe(uri));
    } catch (error) {
      logFailure('the picker')(error as Error);
      return [];
    }
  }
}
