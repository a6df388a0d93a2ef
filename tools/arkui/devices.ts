// The devices that the stand-in can be. Sizes are in vp.

export const SESSION_MANAGER = 'SystemCapability.Window.SessionManager';
export const KEEPS_GRANTS = 'SystemCapability.FileManagement.AppFileService.FolderAuthorization';
export const PICKS_FOLDERS = 'SystemCapability.FileManagement.UserFileService.FolderSelection';

export interface Device {
  type: 'phone' | 'tablet' | '2in1' | 'default';
  /** As it is usually held. */
  width: number;
  height: number;
  hasCutout: boolean;
  capabilities: string[];
  /** Whether it has the vendor's own apps, which do the work of the volume panel and of the gallery's dialog. */
  hasVendorApps: boolean;
}

export const DEVICES: Record<string, Device | undefined> = {
  phone: { type: 'phone', width: 360, height: 780, hasCutout: true, capabilities: [SESSION_MANAGER, KEEPS_GRANTS], hasVendorApps: true },
  tablet: { type: 'tablet', width: 1120, height: 720, hasCutout: false, capabilities: [SESSION_MANAGER, KEEPS_GRANTS], hasVendorApps: true },
  pc: { type: '2in1', width: 1280, height: 800, hasCutout: false, capabilities: [SESSION_MANAGER, KEEPS_GRANTS, PICKS_FOLDERS], hasVendorApps: true },
  /** Plain OpenHarmony. */
  board: { type: 'default', width: 480, height: 800, hasCutout: false, capabilities: [], hasVendorApps: false },
};
