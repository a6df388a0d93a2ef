// The settings that steer only the app's pages. The store keeps each as text, by its name.

export type Theme = 'system' | 'light' | 'dark';
export type SortOrder = 'name' | 'newest' | 'largest';

export const THEMES: Theme[] = ['system', 'light', 'dark'];
export const SORT_ORDERS: SortOrder[] = ['name', 'newest', 'largest'];

export interface AppSettings {
  theme: Theme;
  sortOrder: SortOrder;
  /** Picture in picture, when the app is left while a video plays. */
  floatsOnLeaving: boolean;
  fillsScreenOnTurning: boolean;
  /** Each as `host=fingerprint`, with spaces between. */
  trustedCertificates: string;
}

/** A value that is missing, or that only a later release knows, gives the default. */
export function readSettings(stored: Record<string, string>): AppSettings {
  return {
    theme: THEMES.find((theme) => theme === stored.theme) ?? 'system',
    sortOrder: SORT_ORDERS.find((order) => order === stored.sortOrder) ?? 'name',
    floatsOnLeaving: stored.floatsOnLeaving !== 'false',
    fillsScreenOnTurning: stored.fillsScreenOnTurning !== 'false',
    trustedCertificates: stored.trustedCertificates ?? '',
  };
}
