import type { common } from '@kit.AbilityKit';
import { fileIo, fileShare, picker } from '@kit.CoreFileKit';
import { photoAccessHelper } from '@kit.MediaLibraryKit';
import type { Files, OpenFile, VideoFile } from '../model/Ports';
import { fileName } from '../model/Format';
import { logFailure } from './Log';

const VIDEO_SUFFIXES = '.mp4,.m4v,.mov,.mkv,.webm,.ts,.m2ts,.mts,.flv,.avi,.mpg,.mpeg,.3gp,.wmv';
const KEEPS_GRANTS = 'SystemCapability.FileManagement.AppFileService.FolderAuthorization';

function readPolicy(uri: string): fileShare.PolicyInfo[] {
  return [{ uri, operationMode: fileShare.OperationMode.READ_MODE }];
}

export class SystemFiles implements Files {
  private readonly context: common.UIAbilityContext;

  constructor(context: common.UIAbilityContext) {
    this.context = context;
  }

  pickFromGallery(): Promise<VideoFile[]> {
    return this.pick(async () => {
      const options = new photoAccessHelper.PhotoSelectOptions();
      options.MIMEType = photoAccessHelper.PhotoViewMIMETypes.VIDEO_TYPE;
      options.maxSelectNumber = 1;
      return (await new photoAccessHelper.PhotoViewPicker().select(options)).photoUris;
    });
  }

  pickFromFiles(): Promise<VideoFile[]> {
    return this.pick(() => {
      const options = new picker.DocumentSelectOptions();
      options.fileSuffixFilters = [VIDEO_SUFFIXES];
      options.maxSelectNumber = 1;
      return new picker.DocumentViewPicker(this.context).select(options);
    });
  }

  describe(uri: string): VideoFile {
    return { uri, name: fileName(uri) };
  }

  /** A picker's grant ends with the process. Where the device allows, it is kept for the recent list. */
  async open(uri: string): Promise<OpenFile> {
    const read = (): Promise<fileIo.File> => fileIo.open(uri, fileIo.OpenMode.READ_ONLY);
    const file = await read().catch(async (error: Error) => {
      if (!canIUse(KEEPS_GRANTS)) {
        throw error;
      }
      await fileShare.activatePermission(readPolicy(uri)).catch(logFailure('renewing access'));
      return read();
    });
    if (canIUse(KEEPS_GRANTS)) {
      fileShare.persistPermission(readPolicy(uri)).catch(logFailure('keeping access'));
    }
    return { fd: file.fd, close: (): void => fileIo.closeSync(file) };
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
