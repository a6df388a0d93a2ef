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
  /** One from a form replaces the stored one, one from an address fills a gap, and one from a list is never stored. */
  from: 'form' | 'address' | 'list';
}

/** As IPTV providers want it. */
const PASSWORD_IN_QUERY = /[?&](?:password|passwd|pass|pwd)=([^&#]+)/i;

function readCertificates(stored: string): Certificate[] {
  const pairs = stored.split(' ').map((pair) => pair.split('='));
  return pairs.filter(([, fingerprint]) => /^[0-9A-F:]{95}$/.test(fingerprint ?? '')).map(([host, fingerprint]) => ({ host, fingerprint }));
}

/** What lets the app into servers: passwords, which only the system's store keeps, and the certificates that the user trusts. */
export class Servers extends Observable<ServersView> {
  private readonly ports: AppPorts;
  private readonly library: LibraryModel;
  private readonly onNotStored: (message: string) => void;
  /** By origin if it comes from a form, and otherwise by the one address that it came with. */
  private readonly offered = new Map<string, Offered>();
  private readonly passwordsInQueries = new Set<string>();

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
    const keys = [...watched, ...recent.map(({ key }) => key).reverse()].filter((key) => isUrl(key) && this.ports.network.splitAddress(key).url !== key);
    if (keys.length > 0 && (await Promise.all(keys.map((key) => this.confirm(this.adopt(key))))).every(Boolean)) {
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

  /** Gives an address back without its login, which is kept for it. */
  adopt(uri: string, from: 'address' | 'list' = 'address'): string {
    if (!isUrl(uri)) {
      return uri;
    }
    const { url, user, password = '' } = this.ports.network.splitAddress(uri);
    if (user !== undefined) {
      this.offered.set(url, { login: { user, password }, from });
    }
    return url;
  }

  /** For a login that the user has typed into a form. */
  offer(url: string, login: Login): void {
    this.offered.delete(url);
    this.offered.set(this.originOf(url), { login, from: 'form' });
  }

  /** False for an address with a password in its query, and for those that repeat it, as a provider's channels do. */
  mayRemember(uri: string): boolean {
    const [, password] = (isUrl(uri) ? PASSWORD_IN_QUERY.exec(uri) : null) ?? [];
    if (password !== undefined) {
      this.passwordsInQueries.add(password);
    }
    return password === undefined && !(isUrl(uri) && uri.split(/[/?&=]/).some((part) => this.passwordsInQueries.has(part)));
  }

  forgetPasswords(): Promise<void> {
    this.offered.clear();
    return this.ports.network.passwords.removeAll();
  }

  /** Runs a request with the access for `url`, and stores a new login once that has worked. */
  async request<Result>(url: string, run: (access: Access) => Promise<Result>): Promise<Result> {
    const origin = this.originOf(url);
    const key = this.offered.has(url) ? url : origin;
    const offered = this.offered.get(key);
    const stored = await this.ports.network.passwords.find(origin);
    const isNameOfStored = offered?.from === 'address' && offered.login.password === '' && offered.login.user === stored?.user;
    try {
      const result = await run({ ...(offered === undefined || isNameOfStored ? stored : offered.login), trusted: this.view.trusted });
      // A request that was never made has no result, and proves nothing.
      if (result !== undefined && this.offered.get(key) === offered) {
        void this.confirm(key);
      }
      return result;
    } catch (error) {
      if ((error as { needsLogin?: boolean }).needsLogin === true && this.offered.get(key) === offered) {
        this.offered.delete(key);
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

  /** `key` is one of `offered`. Resolves to false if the store cannot keep its login, which then holds for this run. */
  private async confirm(key: string): Promise<boolean> {
    const [offered, origin, { passwords }] = [this.offered.get(key), this.originOf(key), this.ports.network];
    try {
      if (offered?.from === 'form' || (offered?.from === 'address' && (await passwords.find(origin)) === undefined)) {
        await passwords.save(origin, offered.login);
        if (this.offered.get(key) === offered) {
          this.offered.delete(key);
        }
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
