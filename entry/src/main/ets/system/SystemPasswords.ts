import { util } from '@kit.ArkTS';
import { asset } from '@kit.AssetStoreKit';
import type { Login, Passwords } from '../model/Ports';
import { logFailure } from './Log';

function encoded(text: string): Uint8Array {
  return util.TextEncoder.create().encodeInto(text);
}

function named(origin: string): asset.AssetMap {
  return new Map<asset.Tag, asset.Value>([[asset.Tag.ALIAS, encoded(origin)]]);
}

/** The next episode may open while the screen is locked. */
function afterFirstUnlock(attributes: asset.AssetMap): asset.AssetMap {
  return attributes.set(asset.Tag.ACCESSIBILITY, asset.Accessibility.DEVICE_FIRST_UNLOCKED);
}

function unlessMissing(what: string): (error: Error) => undefined {
  return (error) => {
    if ((error as { code?: number }).code !== asset.ErrorCode.NOT_FOUND) {
      logFailure(what)(error);
    }
    return undefined;
  };
}

/** The system's Asset Store, which encrypts each login and gives it to this app alone. */
export class SystemPasswords implements Passwords {
  async find(origin: string): Promise<Login | undefined> {
    const query = named(origin).set(asset.Tag.RETURN_TYPE, asset.ReturnType.ALL);
    const [found] = (await asset.query(query).catch(unlessMissing('reading a password'))) ?? [];
    const secret = found?.get(asset.Tag.SECRET);
    return secret === undefined ? undefined : (JSON.parse(util.TextDecoder.create().decodeToString(secret as Uint8Array)) as Login);
  }

  save(origin: string, { user, password }: Login): Promise<void> {
    const attributes = afterFirstUnlock(named(origin));
    attributes.set(asset.Tag.SECRET, encoded(JSON.stringify({ user, password })));
    return asset.add(attributes.set(asset.Tag.CONFLICT_RESOLUTION, asset.ConflictResolution.OVERWRITE));
  }

  remove(origin: string): Promise<void> {
    return asset.remove(named(origin)).catch(unlessMissing('removing a password'));
  }

  removeAll(): Promise<void> {
    return asset.remove(afterFirstUnlock(new Map())).catch(unlessMissing('removing the passwords'));
  }
}
