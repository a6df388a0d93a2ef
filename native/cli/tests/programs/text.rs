//! Names, titles and cues stay text, and a file leads nowhere else.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use serde_json::Value;
use zeroplay_testkit::{Fixtures, H264, Raw};

use crate::program::{BOTH, DESKTOP};

const NASTY: &str = "%s%n\x1b[2J\u{9b}31m\u{202e}<b>\"x\"";

#[track_caller]
fn assert_inert(output: &str) {
    assert!(!output.contains(|it: char| (it.is_control() && it != '\n') || it == '\u{202e}'), "{output:?}");
}

#[test]
fn titles_and_cues_cannot_steer_a_terminal_or_break_json() {
    let fixtures = Fixtures::default();
    fixtures.write(
        "cue.srt",
        [format!("1\n00:00:00,000 --> 00:00:01,000\n{NASTY}\0 ").as_bytes(), b"\xff\xfe.\n"].concat(),
    );
    for (clip, codec) in [("clip.mkv", "srt"), ("clip.mp4", "mov_text")] {
        fixtures.write("plain.srt", "1\n00:00:00,000 --> 00:00:01,000\nHello\n");
        fixtures.numbered(
            clip,
            Raw::STILL,
            &format!("-i plain.srt {H264} -c:s {codec} -metadata:s title={NASTY}@@end"),
        );
        let mut bytes = fixtures.read(clip);
        while let Some(at) = bytes.windows(5).position(|it| it == b"@@end") {
            bytes[at..at + 2].copy_from_slice(b"\xff\0");
        }
        fixtures.write(clip, bytes);
        for program in BOTH {
            let [text, json] =
                ["", "--json"].map(|form| program.succeed(&fixtures, &format!("probe {clip} {form}")).stdout);
            assert_inert(&(text + &json));
            for track in serde_json::from_str::<Value>(&json).unwrap()["tracks"].as_array().unwrap() {
                assert!(
                    track["title"].as_str().is_some_and(|title| title.starts_with("%s%n [2J 31m <b>\"x\"\u{fffd}")),
                    "{track}"
                );
            }
        }
    }
    let [text, json] = ["", "--json"]
        .map(|form| DESKTOP.succeed(&fixtures, &format!("probe cue.srt --sub-encoding utf-8 {form}")).stdout);
    assert_inert(&(text + &json));
    assert_eq!(
        serde_json::from_str::<Value>(&json).unwrap()["cues"][0]["text"],
        "%s%n[2J31m\u{202e}\"x\" \u{fffd}\u{fffd}."
    );
}

#[test]
fn a_name_of_any_bytes_plays_and_is_printed_as_text() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::STILL, H264);
    let name = [NASTY.as_bytes(), b"\xff.mp\x1b4"].concat();
    std::fs::rename(fixtures.path("clip.mp4"), fixtures.folder().join(OsStr::from_bytes(&name))).unwrap();
    for (program, (prefix, status)) in
        BOTH.into_iter().flat_map(|it| [("", 0), ("gone", 1), ("--", 2)].map(|case| (it, case)))
    {
        let mut command = program.command(&fixtures, "play --headless --untimed");
        let output = command.arg(OsStr::from_bytes(&[prefix.as_bytes(), &name].concat())).output().unwrap();
        assert_eq!(output.status.code(), Some(status));
        assert_inert(&String::from_utf8(output.stderr).unwrap());
    }
}

#[test]
fn a_file_cannot_make_the_player_open_another_or_an_address() {
    let fixtures = Fixtures::default();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    fixtures.numbered("private.ts", Raw::frames(3), H264);
    fixtures.write("concat.mp4", "ffconcat version 1.0\nfile private.ts\n");
    for (list, target) in [("local.m3u8", "private.ts"), ("remote.m3u8", &format!("{address}/private.ts"))] {
        fixtures.write(list, format!("#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{target}\n#EXT-X-ENDLIST\n"));
    }
    for program in BOTH {
        for list in ["concat.mp4", "local.m3u8", "remote.m3u8"] {
            program.refuse(&fixtures, &format!("{list} --headless"), 1, &[list]);
        }
    }
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
}
