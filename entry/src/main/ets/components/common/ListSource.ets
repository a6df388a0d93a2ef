/** An array, for a LazyForEach. */
export class ListSource<Item> implements IDataSource {
  private items: Item[] = [];
  private listeners: DataChangeListener[] = [];

  /** The list keeps each entry whose key is as it was. */
  replace(items: Item[]): void {
    if (items !== this.items) {
      this.items = items;
      this.listeners.forEach((listener: DataChangeListener) => listener.onDataReloaded());
    }
  }

  totalCount(): number {
    return this.items.length;
  }

  getData(index: number): Item {
    return this.items[index];
  }

  registerDataChangeListener(listener: DataChangeListener): void {
    this.listeners.push(listener);
  }

  unregisterDataChangeListener(listener: DataChangeListener): void {
    this.listeners = this.listeners.filter((other: DataChangeListener) => other !== listener);
  }
}
