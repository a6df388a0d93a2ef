//! Remote files, from servers that the tests run on loopback.

use std::io::{BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use parking_lot::Mutex;
use zeroplay_core::{Access, Certificate, ErrorKind, Remedy, Result, Url};
use zeroplay_net::{Network, Opened, Proxy, RemoteFile};

const LENGTH: usize = 1_000_000;

/// The head of each request, in lower case.
type Requests = Arc<Mutex<Vec<String>>>;

fn content() -> Vec<u8> {
    (0..LENGTH).map(|at| (at % 251) as u8).collect()
}

fn read_head(stream: &TcpStream) -> String {
    let lines = BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    lines.collect::<Vec<_>>().join("\n").to_lowercase()
}

/// `answer` gets the count of earlier requests, and the first byte that is asked for. Returns the host and the port.
fn serve(answer: impl Fn(usize, usize) -> Vec<u8> + Send + Sync + 'static) -> (String, Requests) {
    let (listener, requests) = (TcpListener::bind("127.0.0.1:0").unwrap(), Requests::default());
    let (address, log, answer) = (listener.local_addr().unwrap().to_string(), Arc::clone(&requests), Arc::new(answer));
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let head = read_head(&stream);
            let from = head.split_once("range: bytes=").unwrap().1.split('-').next().unwrap().parse().unwrap();
            let bytes = answer(log.lock().len(), from);
            log.lock().push(head);
            std::thread::spawn(move || stream.write_all(&bytes));
        }
    });
    (address, requests)
}

fn reply(status: &str, headers: &str, body: &[u8]) -> Vec<u8> {
    [format!("HTTP/1.1 {status}\r\nConnection: close\r\n{headers}\r\n").as_bytes(), body].concat()
}

/// It promises the rest of the file, and sends at most `sent` bytes.
fn range(from: usize, sent: usize, modified: &str) -> Vec<u8> {
    let (last, rest) = (LENGTH - 1, LENGTH - from);
    let headers = format!(
        "Content-Range: bytes {from}-{last}/{LENGTH}\r\nContent-Length: {rest}\r\nLast-Modified: {modified}\r\n"
    );
    reply("206 Partial", &headers, &content()[from..][..sent.min(rest)])
}

fn redirect(to: &str) -> Vec<u8> {
    reply("302 Found", &format!("Location: {to}\r\nContent-Length: 0\r\n"), &[])
}

fn open_with(address: &str, network: &Network) -> Result<RemoteFile> {
    open_as(address, network, Access::default())
}

fn open_as(address: &str, network: &Network, access: Access) -> Result<RemoteFile> {
    let Opened::File(file, _) = zeroplay_net::open(&Url::new(address, access)?, network)? else { panic!() };
    Ok(file)
}

fn open(host: &str) -> Result<RemoteFile> {
    open_with(&format!("http://{host}/film"), &Network::default())
}

fn read_all(file: &mut RemoteFile) -> Vec<u8> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).unwrap();
    bytes
}

#[track_caller]
fn assert_refused(opened: Result<RemoteFile>, cause: &str) {
    let error = opened.err().expect("a refusal");
    assert!(error.kind() == ErrorKind::Network && error.to_string().contains(cause), "{error}");
    assert!(!error.to_string().contains("secret"));
}

#[test]
fn a_seek_asks_for_a_range_unless_the_cache_has_it() {
    let (host, requests) = serve(|_, from| range(from, LENGTH, "Monday"));
    let mut file = open(&host).unwrap();
    for _ in 0..2 {
        file.seek(SeekFrom::End(-10)).unwrap();
        assert_eq!(read_all(&mut file), content()[LENGTH - 10..]);
        file.rewind().unwrap();
        assert!(read_all(&mut file) == content());
        assert_eq!(requests.lock().len(), 2);
    }
}

#[test]
fn a_dropped_connection_is_resumed_unless_the_file_has_changed() {
    let (host, requests) = serve(|count, from| range(from, if count == 3 { 0 } else { 50_000 }, "Monday"));
    assert!(read_all(&mut open(&host).unwrap()) == content());
    assert_eq!(requests.lock().len(), 21);

    let (host, _) = serve(|count, from| range(from, 50_000, if count == 0 { "Monday" } else { "Tuesday" }));
    let (mut file, mut bytes) = (open(&host).unwrap(), Vec::new());
    assert!(file.read_to_end(&mut bytes).is_err() && bytes.len() == 50_000);
    assert!(file.last_failure().unwrap().to_string().contains("has changed"));
}

#[test]
fn a_server_without_ranges_or_without_a_length_is_read_once() {
    for (headers, is_seekable) in [(format!("Content-Length: {LENGTH}\r\n"), true), (String::new(), false)] {
        let (host, requests) = serve(move |_, _| reply("200 OK", &headers, &content()));
        let mut file = open(&host).unwrap();
        file.seek(SeekFrom::Start(900_000)).unwrap();
        assert!(read_all(&mut file) == content()[900_000..]);
        file.rewind().unwrap();
        assert!(read_all(&mut file) == content());
        assert_eq!((file.is_seekable(), requests.lock().len()), (is_seekable, 1));
    }
}

#[test]
fn a_server_that_begins_each_range_at_zero_is_read_on_from_there() {
    let (host, requests) = serve(|_, _| range(0, LENGTH, "Monday"));
    let mut file = open(&host).unwrap();
    file.seek(SeekFrom::Start(900_000)).unwrap();
    assert!(read_all(&mut file) == content()[900_000..]);
    assert_eq!(requests.lock().len(), 2);
}

#[test]
fn a_password_goes_to_its_own_server_and_not_along_a_redirect() {
    let (other, other_requests) = serve(|_, from| range(from, LENGTH, "Monday"));
    let (host, requests) = serve(move |count, _| match count {
        0 => reply("302 Found", "Location: /again\r\nSet-Cookie: session=1; Path=/\r\nContent-Length: 0\r\n", &[]),
        _ => redirect(&format!("http://{other}/moved")),
    });
    let mut access = Access::default();
    [("Referer", "page"), ("X-Key", "secret")].iter().for_each(|(name, value)| access.add_header(name, value).unwrap());
    let address = format!("http://me:secr%65t@{host}/电影 1.mkv");
    assert!(read_all(&mut open_as(&address, &Network::default(), access).unwrap()) == content());
    let (first, second) = (requests.lock()[0].clone(), other_requests.lock()[0].clone());
    assert!(first.starts_with("get /%e7%94%b5%e5%bd%b1%201.mkv ") && first.contains("basic bwu6c2vjcmv0"), "{first}");
    assert!(["basic", "cookie: session=1", "x-key"].iter().all(|word| requests.lock()[1].contains(word)));
    assert!(
        second.contains("referer: page") && !["authorization", "cookie", "x-key"].iter().any(|it| second.contains(it)),
        "{second}"
    );
}

#[test]
fn ranges_come_from_where_the_redirect_led_until_that_link_runs_out() {
    let whole = reply("200 OK", &format!("Accept-Ranges: bytes\r\nContent-Length: {LENGTH}\r\n"), &content());
    let (mirror, mirror_requests) = serve(move |count, from| match count {
        0 => whole.clone(),
        2 => reply("403 No", "Content-Length: 0\r\n", &[]),
        _ => range(from, LENGTH, "Monday"),
    });
    let (host, requests) = serve(move |_, _| redirect(&format!("http://{mirror}/电影 1")));
    let mut file = open(&host).unwrap();
    for (from, expected) in [(900_000, [1, 2]), (700_000, [2, 4])] {
        file.seek(SeekFrom::Start(from as u64)).unwrap();
        assert!(read_all(&mut file) == content()[from..]);
        assert_eq!([requests.lock().len(), mirror_requests.lock().len()], expected);
    }
}

#[test]
fn each_refusal_is_named() {
    let cases = [
        (reply("401 No", "Content-Length: 0\r\n", &[]), "refuses this user name or password"),
        (reply("401 No", "WWW-Authenticate: Digest\r\nContent-Length: 0\r\n", &[]), "another kind of login"),
        (reply("200 OK", "", b"\n<!DOCTYPE html><form>"), "web page"),
        (reply("404 No", "Content-Length: 0\r\n", &[]), "no such file"),
        (redirect("/again"), "redirects"),
        (range(5, LENGTH, "Monday"), "another part"),
        (b"Hello\r\n\r\n".to_vec(), "not HTTP"),
        (Vec::new(), "hung up"),
    ];
    for (answer, cause) in cases {
        let (host, _) = serve(move |_, _| answer.clone());
        assert_refused(open(&format!("me:secret@{host}")), cause);
    }
}

#[test]
fn the_proxy_is_used_but_for_its_exclusions() {
    let [(host, direct), (proxy, proxied)] = [(); 2].map(|()| serve(|_, from| range(from, LENGTH, "Monday")));
    let port = proxy.rsplit(':').next().unwrap().parse().unwrap();
    for (exclusions, expected) in [(vec![], [0, 1]), (vec!["127.*".to_owned()], [1, 1])] {
        let http_proxy = Some(Proxy { host: "127.0.0.1".into(), port, login: None, exclusions });
        let network = Network { http_proxy, ..Network::default() };
        assert!(read_all(&mut open_with(&format!("http://{host}/film"), &network).unwrap()) == content());
        assert_eq!([direct.lock().len(), proxied.lock().len()], expected);
    }
    assert!(proxied.lock()[0].starts_with(&format!("get http://{host}/film ")));
}

fn openssl(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new("openssl");
    command.current_dir(folder).args(arguments.split_whitespace()).stdout(Stdio::piped()).stderr(Stdio::null());
    command
}

/// Serves the files of a folder, each of which is a whole answer.
struct TlsServer(Child, String);

impl TlsServer {
    fn start(folder: &Path, certificate: &str) -> Self {
        let arguments = format!("s_server -HTTP -accept 127.0.0.1:0 -key key -cert {certificate}");
        let mut child = openssl(folder, &arguments).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines().map_while(Result::ok);
        let address = lines.find_map(|line| Some(format!("https://{}", line.strip_prefix("ACCEPT ")?))).unwrap();
        Self(child, address)
    }
}

impl Drop for TlsServer {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn https_needs_a_certificate_that_is_trusted_current_and_for_that_host() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.join(name), bytes).unwrap();
    std::fs::create_dir(folder.join("roots")).unwrap();
    let (plain, plain_requests) = serve(|_, from| range(from, LENGTH, "Monday"));
    write("film", &range(0, LENGTH, "Monday"));
    write("downgrade", &redirect(&format!("http://{plain}/film")));
    write("here", b"subjectAltName=IP:127.0.0.1");
    write("there", b"subjectAltName=IP:127.0.0.2");
    write("authority", b"subjectAltName=IP:127.0.0.1\nbasicConstraints=CA:TRUE");
    write("leaf", b"subjectAltName=IP:127.0.0.1\nbasicConstraints=CA:FALSE");
    let by_root = "x509 -req -in request -CA roots/root -CAkey root-key";
    let by_itself = "x509 -req -in request -signkey key -extfile authority";
    for arguments in [
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout root-key -out roots/root -subj /CN=Root",
        "req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out request -subj /CN=NAS",
        &format!("{by_root} -extfile here -out good"),
        &format!("{by_root} -extfile here -days -1 -out expired"),
        &format!("{by_root} -extfile there -out misnamed"),
        &format!("{by_itself} -out roots/own"),
        &format!("{by_itself} -days -1 -out roots/old"),
        &format!("{by_itself} -out stranger"),
        "x509 -req -in request -signkey key -extfile leaf -subj /CN=Leaf -out leaf-itself",
        "req -new -newkey rsa:2048 -nodes -keyout version-1-key -out rsa-request -subj /CN=NAS",
        "x509 -req -in rsa-request -signkey version-1-key -out version-1",
        "x509 -in leaf-itself -outform der -out roots/leaf",
        "x509 -req -in request -CA leaf-itself -CAkey key -extfile here -out by-leaf",
    ] {
        assert!(openssl(folder, arguments).status().expect("openssl is installed").success(), "{arguments}");
    }
    let fingerprint = openssl(folder, "x509 -in stranger -noout -fingerprint -sha256").output().unwrap().stdout;
    let fingerprint = String::from_utf8(fingerprint).unwrap();

    let network = Network { roots: vec![folder.join("missing"), folder.join("roots")], ..Network::default() };
    let cases = [
        ("good", "film", None),
        ("roots/own", "film", None),
        ("leaf-itself", "film", None),
        ("by-leaf", "film", Some("not trusted")),
        ("good", "downgrade", Some("from HTTPS to HTTP")),
        ("expired", "film", Some("has expired")),
        ("roots/old", "film", Some("has expired")),
        ("misnamed", "film", Some("another host")),
        ("stranger", "film", fingerprint.trim().split('=').nth(1)),
    ];
    for (certificate, name, refusal) in cases {
        let server = TlsServer::start(folder, certificate);
        let opened = open_with(&format!("{}/{name}", server.1), &network);
        match refusal {
            Some(cause) => assert_refused(opened, cause),
            None => assert!(read_all(&mut opened.unwrap()) == content(), "{certificate}"),
        }
    }
    assert!(plain_requests.lock().is_empty());

    // The user's exception holds for one certificate on one host.
    let [stranger, expired] = ["stranger", "expired"].map(|certificate| TlsServer::start(folder, certificate));
    let trusting = |server: &TlsServer, certificate: &Certificate| {
        let mut access = Access::default();
        access.trusted.push(certificate.clone());
        open_as(&format!("{}/film", server.1), &Network::default(), access)
    };
    let error = open_with(&format!("{}/film", stranger.1), &network).err().unwrap();
    let Some(Remedy::Trust(shown)) = error.remedy() else { panic!("{error}") };
    assert!(read_all(&mut trusting(&stranger, shown).unwrap()) == content());
    assert_refused(trusting(&expired, shown), "certificate");
    assert_refused(trusting(&stranger, &Certificate::new("other", &shown.fingerprint).unwrap()), "not trusted");

    for version in ["-tls1_2", "-tls1_3"] {
        let old = TlsServer::start(folder, &format!("version-1 -key version-1-key {version}"));
        let error = open_with(&format!("{}/film", old.1), &network).err().unwrap();
        let Some(Remedy::Trust(shown)) = error.remedy() else { panic!("{error}") };
        assert!(read_all(&mut trusting(&old, shown).unwrap()) == content(), "{version}");
    }
}
