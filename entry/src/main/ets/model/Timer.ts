/** One pending call. Starting it again replaces the call. */
export class Timer {
  private pending: ReturnType<typeof setTimeout> | undefined = undefined;

  start(milliseconds: number, action: () => void): void {
    this.stop();
    this.pending = setTimeout(action, milliseconds);
  }

  stop(): void {
    if (this.pending !== undefined) {
      clearTimeout(this.pending);
      this.pending = undefined;
    }
  }
}
