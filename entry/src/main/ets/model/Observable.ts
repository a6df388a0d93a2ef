/** Holds what a page shows. Each change makes a new object, which is what ArkUI notices. */
export class Observable<View extends object> {
  private current: View;
  private listeners: ((view: View) => void)[] = [];

  constructor(initial: View) {
    this.current = initial;
  }

  get view(): View {
    return this.current;
  }

  /** Calls `listener` now and after each change, until the returned function is called. */
  watch(listener: (view: View) => void): () => void {
    this.listeners = [...this.listeners, listener];
    listener(this.current);
    return (): void => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  protected update(change: Partial<View>): void {
    this.current = { ...this.current, ...change };
    this.listeners.forEach((listener) => listener(this.current));
  }

  /** For a small view that is worked out again far more often than it changes. */
  protected updateIfChanged(change: Partial<View>): void {
    if (JSON.stringify({ ...this.current, ...change }) !== JSON.stringify(this.current)) {
      this.update(change);
    }
  }
}

/** What one component watches, so that it can stop all of it when it goes. */
export class Watches {
  private endings: (() => void)[] = [];

  add<View extends object>(model: Observable<View>, listener: (view: View) => void): void {
    this.endings.push(model.watch(listener));
  }

  end(): void {
    this.endings.forEach((end) => end());
    this.endings = [];
  }
}
