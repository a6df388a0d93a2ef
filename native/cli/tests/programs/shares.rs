//! A NAS, over WebDAV and SMB, and lists of files.

use serde_json::Value;
use zeroplay_testkit::{Fixtures, H264, LOGIN, Raw, Server};

use crate::program::{BOTH, DESKTOP, EVERY_DEMUXER, up_to};

/// The folder `Show`, with two episodes, on both servers. Returns those and its addresses, without a login.
fn nas(fixtures: &Fixtures) -> ([Server; 2], [String; 2]) {
    std::fs::create_dir_all(fixtures.path("Show/Subs")).unwrap();
    fixtures.numbered("Show/第2集.mkv", Raw::frames(100), H264);
    fixtures.numbered_from(100, "Show/第10集.mp4", Raw::frames(10), H264);
    fixtures.write("Show/notes\x1b[2J.txt", "x");
    let [nginx, samba] = [Server::nginx(fixtures.folder()), Server::samba(fixtures.folder(), "")];
    let addresses = [nginx.origin("dav") + "/dav/Show", samba.origin("smb") + "/films/Show"];
    ([nginx, samba], addresses)
}

fn with_login(address: &str, login: &str) -> String {
    address.replace("://", &format!("://{login}@"))
}

#[test]
fn a_folder_is_listed_and_played_in_order_with_seeks_and_subtitles() {
    let fixtures = Fixtures::default();
    let (_servers, addresses) = nas(&fixtures);
    fixtures.paint("Show/Subs/black.mkv", Raw::frames(3), H264, |_, _, _| [16, 128, 128]);
    fixtures.write("Show/Subs/black.en.srt", "00:00:00,000 --> 00:00:01,000\nWWWW\n");
    for (plain, program) in addresses.iter().flat_map(|address| EVERY_DEMUXER.map(|program| (address, program))) {
        let folder = with_login(plain, LOGIN);
        let listed: Value =
            serde_json::from_str(&program.succeed(&fixtures, &format!("ls {folder} --json")).stdout).unwrap();
        let names: Vec<_> =
            listed["entries"].as_array().unwrap().iter().map(|entry| entry["name"].as_str().unwrap()).collect();
        assert_eq!((names[0], &names[2..]), ("Subs", &["第2集.mkv", "第10集.mp4"][..]));
        assert_eq!(listed["entries"][2]["address"], format!("{plain}/%E7%AC%AC2%E9%9B%86.mkv"));
        assert!(!program.succeed(&fixtures, &format!("ls {folder}")).stdout.contains('\x1b'));

        let mut numbers = program.play(&fixtures, &format!("{folder}/ --untimed")).numbers();
        // The next file's first picture may be up before its folder has been searched for subtitles, and is then redrawn.
        numbers.dedup_by(|next, last| (*next, *last) == (100, 100));
        assert_eq!(numbers, up_to(110));
        let seeks = format!("{folder}/第2集.mkv --start 3 --script 'pause; seek 1; quit'");
        assert_eq!(program.play(&fixtures, &seeks).numbers(), [75, 25]);
        let played = program.play(&fixtures, &format!("{folder}/Subs/black.mkv --untimed --size 320x180"));
        assert!(played.pictures.iter().all(|picture| picture.brightest() > 128), "{program:?} {plain}");
    }
}

#[test]
fn a_password_comes_from_the_address_or_from_netrc_and_is_never_printed() {
    let fixtures = Fixtures::default();
    let (_servers, addresses) = nas(&fixtures);
    fixtures.write("netrc", "machine 127.0.0.1 login me password s3cret");
    for (plain, program) in addresses.iter().flat_map(|address| BOTH.map(|program| (address, program))) {
        program.refuse(&fixtures, &format!("ls {plain}"), 1, &["wants a user name and a password", ".netrc"]);
        let mut command = program.command(&fixtures, &format!("ls {plain}"));
        assert!(command.env("NETRC", "netrc").output().unwrap().status.success());
        let (right, wrong) = (with_login(plain, LOGIN), with_login(plain, "me:s3cret/2"));
        let calls = [
            (format!("{wrong}/第2集.mkv --headless -v"), "refuses this user name or password"),
            (format!("{right}/other.mkv --headless -v"), "no such file"),
            (
                format!("{right}/第2集.mkv --sub {right}/other.srt --headless --untimed --stats /dev/stdout -v"),
                "other.srt",
            ),
            (format!("probe {right} {right}"), "unexpected argument"),
        ];
        for (call, cause) in calls {
            let ended = program.run(&fixtures, &call);
            assert!(
                ended.stderr.contains(cause) && !(ended.stdout + &ended.stderr).contains("s3cret"),
                "{}",
                ended.stderr
            );
        }
    }
}

#[test]
fn a_list_plays_its_entries_and_one_from_the_network_opens_no_file_and_no_share() {
    let fixtures = Fixtures::default();
    let ([nginx, _samba], [dav, smb]) = nas(&fixtures);
    fixtures.numbered_from(900, "private.mp4", Raw::frames(2), H264);
    let (web, private) = (nginx.origin("http"), fixtures.path("private.mp4").display().to_string());
    fixtures.write("local.m3u", format!("Show/第2集.mkv\n{}/第10集.mp4\n{private}", with_login(&smb, LOGIN)));
    fixtures.write("Show/own.m3u", "第2集.mkv\n第10集.mp4\n");
    let forbidden = format!("file://{private}\n{}/第2集.mkv\n{dav}/第2集.mkv", with_login(&smb, LOGIN));
    fixtures.write("channels", format!("#EXTM3U\n#EXTINF:-1,One\n{web}/Show/own.m3u\n{forbidden}"));
    fixtures.write("itself.m3u", "itself.m3u\n".repeat(100));
    for program in BOTH {
        assert_eq!(program.play(&fixtures, "local.m3u --untimed").numbers(), [up_to(110), vec![900, 901]].concat());
        assert_eq!(
            program.play(&fixtures, &format!("{}/own.m3u --untimed", with_login(&smb, LOGIN))).numbers(),
            up_to(110)
        );
        let played =
            program.play(&fixtures, &format!("{}/channels --untimed --trust {}", nginx.origin("https"), nginx.trust()));
        assert_eq!(played.numbers(), up_to(110));
        assert!(
            ["3 of its entries are left out", "1 of its entries use HTTP"].iter().all(|it| played.stderr.contains(it))
        );
    }
    DESKTOP.refuse(&fixtures, &format!("{web}/itself.m3u --headless"), 1, &["nested"]);
}
