//! Files and folders on Samba, and on nginx's WebDAV.

use std::io::{Read, Seek, SeekFrom};

use zeroplay_core::{Access, Login, Remedy, Result, Url};
use zeroplay_net::{FolderEntry, Network, Opened, RemoteFile, list_folder};
use zeroplay_testkit::{Fixtures, Link, Server};

const NAME: &str = "电影 #1 (50%) & b.mkv";
const LENGTH: usize = 3_000_001;

fn content() -> Vec<u8> {
    (0..LENGTH).map(|at| (at % 251) as u8).collect()
}

fn folder() -> Fixtures {
    let fixtures = Fixtures::default();
    std::fs::create_dir(fixtures.path("Season 1")).unwrap();
    fixtures.write(&format!("Season 1/{NAME}"), content());
    fixtures
}

fn url(address: &str, password: Option<&str>) -> Url {
    let mut access = Access::default();
    access.login = password.map(|password| Login::new("me", password));
    Url::new(address, access).unwrap()
}

fn list(address: &str, password: Option<&str>) -> Result<Vec<FolderEntry>> {
    list_folder(&url(address, password), &Network::default())
}

fn open(address: &str, password: Option<&str>) -> Result<RemoteFile> {
    let Opened::File(file, _) = zeroplay_net::open(&url(address, password), &Network::default())? else { panic!() };
    Ok(file)
}

/// Finds the file by two listings, and reads its end and then all of it.
#[track_caller]
fn assert_browses_and_reads(root: &str, password: Option<&str>) {
    let [season] = &list(root, password).unwrap()[..] else { panic!("{root}") };
    assert_eq!((&*season.name, season.is_folder, season.bytes), ("Season 1", true, None));
    let [film] = &list(&season.address, password).unwrap()[..] else { panic!("{root}") };
    assert_eq!((&*film.name, film.is_folder, film.bytes), (NAME, false, Some(LENGTH as u64)));
    assert!(film.modified.is_some_and(|seconds| seconds > 1_700_000_000));
    let mut file = open(&film.address, password).unwrap();
    for from in [LENGTH - 200_000, 0] {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(from as u64)).and_then(|_| file.read_to_end(&mut bytes)).unwrap();
        assert!(bytes == content()[from..], "{root} from {from}");
    }
}

#[test]
fn each_dialect_of_smb_is_read_signed_or_encrypted() {
    let fixtures = folder();
    for (dialect, shares) in [("SMB2_02", 1), ("SMB2_10", 1), ("SMB3_00", 2), ("SMB3_11", 2)] {
        let options = format!("server max protocol = {dialect}\nserver signing = mandatory");
        let samba = Server::samba(fixtures.folder(), &options);
        for share in &["films", "sealed"][..shares] {
            assert_browses_and_reads(&format!("{}/{share}", samba.origin("smb")), Some("s3cret"));
        }
    }
    let samba = Server::samba(fixtures.folder(), "server smb encrypt = required");
    assert_browses_and_reads(&format!("{}/films", samba.origin("smb")), Some("s3cret"));
}

#[test]
fn a_guest_sees_the_shares_and_reads_the_public_one() {
    let fixtures = folder();
    let samba = Server::samba(fixtures.folder(), "");
    let names: Vec<_> = list(&samba.origin("smb"), None).unwrap().into_iter().map(|share| share.name).collect();
    assert_eq!(names, ["films", "sealed", "public"]);
    assert_browses_and_reads(&format!("{}/public/", samba.origin("smb")), None);
}

#[test]
fn webdav_is_browsed_and_read() {
    let fixtures = folder();
    let nginx = Server::nginx(fixtures.folder());
    assert_browses_and_reads(&format!("{}/dav", nginx.origin("dav")), Some("s3cret"));
    assert!(list(&nginx.origin("dav"), None).unwrap_err().to_string().contains("does not speak WebDAV"));
}

#[test]
fn each_refusal_of_a_share_is_named() {
    let fixtures = folder();
    fixtures.write("file", "x");
    let (samba, nginx) = (Server::samba(fixtures.folder(), ""), Server::nginx(fixtures.folder()));
    for root in [samba.origin("smb") + "/films", nginx.origin("dav") + "/dav"] {
        let cases = [
            (list(&root, None).err(), "wants a user name", true),
            (list(&root, Some("wrong")).err(), "refuses this user name or password", true),
            (open(&format!("{root}/file"), Some("wrong")).err(), "refuses this user name or password", true),
            (list(&format!("{root}/other"), Some("s3cret")).err(), "no such file or folder", false),
            (open(&format!("{root}/other"), Some("s3cret")).err(), "no such file or folder", false),
        ];
        for (error, cause, needs_login) in cases {
            let error = error.expect("a refusal");
            assert!(error.to_string().contains(cause), "{root}: {error}");
            assert_eq!(error.remedy() == Some(&Remedy::LogIn), needs_login, "{root}: {error}");
        }
    }
    let error = list(&(samba.origin("smb") + "/other"), Some("s3cret")).unwrap_err();
    assert!(error.to_string().contains("no such"), "{error}");
    let closed = samba.origin("smb");
    drop(samba);
    let error = list(&closed, None).unwrap_err();
    assert!(error.to_string().contains("cannot be reached"), "{error}");
}

#[test]
fn smb_resumes_after_drops_and_notices_a_file_that_has_changed() {
    let fixtures = folder();
    fixtures.write("film", content());
    let samba = Server::samba(fixtures.folder(), "");
    let link = Link::to(samba.port);
    let address = format!("smb://127.0.0.1:{}/films/film", link.port);
    let (mut file, mut bytes) = (open(&address, Some("s3cret")).unwrap(), Vec::new());
    link.drop_at_random(20, LENGTH as u64, 1);
    file.read_to_end(&mut bytes).unwrap();
    assert!(bytes == content() && link.conditions().drops.is_empty());

    let mut file = open(&address, Some("s3cret")).unwrap();
    fixtures.write("film", &content()[1..]);
    link.drop_at_random(1, 1, 1);
    assert!(file.read_to_end(&mut bytes).unwrap_err().to_string().contains("has changed"));
}
