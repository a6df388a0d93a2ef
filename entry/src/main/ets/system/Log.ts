import { hilog } from '@kit.PerformanceAnalysisKit';

const DOMAIN = 0x5a50;

/** A `catch` handler for what may fail without the user needing to know. */
export function logFailure(what: string): (error: Error) => void {
  return (error: Error): void => hilog.warn(DOMAIN, 'zeroplay', '%{public}s failed: %{public}s', what, error.message);
}
