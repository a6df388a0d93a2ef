import type { Access, Certificate, FileList, FolderEntry, Remote, Saved } from 'libzeroplay.so';
import type { LibraryModel } from './LibraryModel';
import type { AppPorts, Login, OpenFile } from './Ports';
import { isUrl } from './Format';
import { Observable } from './Observable';

export interface ServersView {
  trusted: Certificate[];
}

/** A login that no server has accepted yet. */
interface Offered {
  login: Login;
  /** Only one that the user has typed may replace the one that is stored. */
  isTyped: boolean;
}

function readCertificates(stored: string): Certificate[] {
  const pairs = stored.split(' ').map((pair) => pair.split('='));
  return pairs.filter(([, fingerprint]) => /^[0-9A-F:]{95}$/.test(fingerprint ?? '')).map(([host, fingerprint]) => ({ host, fingerprint }));
}

/** What lets the app into servers: passwords, which only the system's store keeps, and the certificates that the user trusts. */
export class Servers extends Observable<ServersView> {
  private readonly ports: AppPorts;
  private readonly library: LibraryModel;
  private readonly onNotStored: (message: string) => void;
  /** By origin. */
  private readonly offered = new Map<string, Offered>();

  constructor(ports: AppPorts, library: LibraryModel, onNotStored: (message: string) => void) {
    super({ trusted: [] });
    this.ports = ports;
    this.library = library;
    this.onNotStored = onNotStored;
    library.watch(() => this.refresh());
  }

  /** Moves the passwords that earlier releases left in the recent list, and from then on forgets those of what is removed. */
  async start(): Promise<void> {
    await this.library.settled();
    const { recent, watched = [] } = this.library.view;
    const keys = [...watched, ...recent.map(({ key }) => key).reverse()].filter((key) => isUrl(key) && this.adopt(key) !== key);
    if (keys.length > 0 && (await Promise.all(keys.map((key) => this.confirm(key)))).every(Boolean)) {
      this.library.removeLogins();
    }
    let before = this.originsIn(this.library.view);
    this.library.watch((saved) => {
      const now = this.originsIn(saved);
      const gone = [...before.servers.filter((it) => !now.servers.includes(it)), ...before.all.filter((it) => !now.all.includes(it))];
      new Set(gone).forEach((origin) => void this.ports.network.passwords.remove(origin));
      before = now;
    });
  }

  /** Gives an address back without its login, which is kept for its server. */
  adopt(uri: string, isTyped = false): string {
    const { url, user, password = '' } = isUrl(uri) ? this.ports.network.splitAddress(uri) : { url: uri, user: undefined, password: undefined };
    if (user !== undefined) {
      this.offer(url, { user, password }, isTyped);
    }
    return url;
  }

  offer(url: string, login: Login, isTyped = true): void {
    this.offered.set(this.originOf(url), { login, isTyped });
  }

  /** Runs a request with the access for `url`, and stores a new login once that has worked. */
  async request<Result>(url: string, run: (access: Access) => Promise<Result>): Promise<Result> {
    const origin = this.originOf(url);
    const offered = this.offered.get(origin);
    const login = offered?.login ?? (await this.ports.network.passwords.find(origin));
    try {
      const result = await run({ ...login, trusted: this.view.trusted });
      // A request that was never made has no result, and proves nothing.
      if (result !== undefined) {
        void this.confirm(url);
      }
      return result;
    } catch (error) {
      if ((error as { needsLogin?: boolean }).needsLogin === true && this.offered.get(origin) === offered) {
        this.offered.delete(origin);
      }
      throw error;
    }
  }

  /** `onStart` is given what can call the listing off. */
  listFolder(url: string, onStart?: (remote: Remote) => void): Promise<FolderEntry[]> {
    return this.request(url, (access) => {
      const remote = this.ports.network.createRemote(url, access);
      onStart?.(remote);
      return remote.listFolder();
    });
  }

  readList(url: string): Promise<FileList> {
    return this.request(url, (access) => this.ports.network.createRemote(url, access).readList());
  }

  /** For subtitles, which are read whole. */
  async download(url: string): Promise<OpenFile> {
    const file = await this.ports.files.openTemporary();
    try {
      await this.request(url, (access) => this.ports.network.createRemote(url, access).download(file.fd));
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }

  setTrusted(certificate: Certificate, isTrusted: boolean): void {
    const others = this.view.trusted.filter(({ host, fingerprint }) => host !== certificate.host || fingerprint !== certificate.fingerprint);
    const trusted = isTrusted ? [...others, certificate] : others;
    this.library.set('trustedCertificates', trusted.map(({ host, fingerprint }) => `${host}=${fingerprint}`).join(' '));
    this.refresh();
  }

  originOf(url: string): string {
    return this.ports.network.splitAddress(url).origin;
  }

  private refresh(): void {
    this.updateIfChanged({ trusted: readCertificates(this.library.settings().trustedCertificates) });
  }

  /** Resolves to whether the store has a login now. If it cannot keep one, that still holds for this run. */
  private async confirm(url: string): Promise<boolean> {
    const [origin, { passwords }] = [this.originOf(url), this.ports.network];
    const offered = this.offered.get(origin);
    try {
      if (offered !== undefined && (offered.isTyped || (await passwords.find(origin)) === undefined)) {
        await passwords.save(origin, offered.login);
        this.offered.delete(origin);
      }
      return true;
    } catch {
      this.onNotStored(origin);
      return false;
    }
  }

  private originsIn({ folders = [], recent }: Saved): { servers: string[]; all: string[] } {
    const origins = (entries: { key: string }[]): string[] => entries.filter(({ key }) => isUrl(key)).map(({ key }) => this.originOf(key));
    return { servers: origins(folders), all: origins([...folders, ...recent]) };
  }
}
