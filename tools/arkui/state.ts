// ArkUI's first kind of state: @State and @Prop. A plain field is not observed, and is given a value only once.

import { refuse } from './project.js';

/** Something that is run again when a variable that it read has changed. */
export interface Reader {
  invalidate(): void;
}

let reader: Reader | undefined = undefined;

export function reading<Result>(current: Reader | undefined, work: () => Result): Result {
  const outer = reader;
  reader = current;
  try {
    return work();
  } finally {
    reader = outer;
  }
}

function isPlain(value: unknown): value is object {
  return Array.isArray(value) || (typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype);
}

/** A @Prop gets a deep copy, which would break an object that has methods or a native part. */
function deepCopy(value: unknown): unknown {
  if (Array.isArray(value)) {
    return Array.from(value, deepCopy);
  }
  if (isPlain(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, deepCopy(member)]));
  }
  return Object(value) === value ? refuse('a @Prop can hold only plain data') : value;
}

class Variable {
  private source: unknown = undefined;
  private value: unknown = undefined;
  private readonly readers = new Set<Reader>();

  constructor(private readonly name: string, private readonly isProp: boolean) {}

  get(): unknown {
    if (reader !== undefined) {
      this.readers.add(reader);
    }
    return this.value;
  }

  /** As in ArkUI, what is read back is a proxy, and so not the object that was given. */
  set(source: unknown): void {
    if (reader !== undefined) {
      refuse(`${this.name} is changed while a component is being rendered`);
    }
    if (source === this.source || source === this.value) {
      return;
    }
    const value = this.isProp ? deepCopy(source) : source;
    this.source = source;
    this.value = isPlain(value) ? new Proxy(value, { set: (): never => refuse(`${this.name} is changed in place`) }) : value;
    this.readers.forEach((each) => each.invalidate());
    this.readers.clear();
  }
}

type MemberKind = 'State' | 'Prop' | 'plain' | 'private';

/** The base of each compiled struct. */
export class Struct {
  static members: Record<string, MemberKind> = {};
  aboutToAppear?(): void;
  aboutToDisappear?(): void;
  onBackPress?(): boolean;
  build?(): void;

  constructor() {
    for (const [name, kind] of Object.entries(new.target.members)) {
      if (kind === 'State' || kind === 'Prop') {
        const variable = new Variable(`${new.target.name}.${name}`, kind === 'Prop');
        Object.defineProperty(this, name, { get: () => variable.get(), set: (value: unknown) => variable.set(value) });
      }
    }
  }
}

/** The fields' own initialisers have run before the first parameters are given. Later, only a @Prop follows its parent. */
export function giveParameters(struct: Struct, parameters: object, isFirst: boolean): void {
  const { members, name: structName } = struct.constructor as typeof Struct;
  for (const [name, value] of Object.entries(parameters)) {
    if (members[name] === undefined || members[name] === 'private') {
      refuse(`${structName} takes no ${name}`);
    }
    if (isFirst ? value !== undefined : members[name] === 'Prop') {
      Reflect.set(struct, name, value);
    }
  }
}
