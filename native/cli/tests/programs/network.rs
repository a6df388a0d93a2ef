//! URLs, from nginx and from servers of our own that misbehave.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;

use zeroplay_core::limits::NETWORK_SILENCE;
use zeroplay_testkit::{Fixtures, H264, Link, Raw, Server, in_real_time};

use crate::program::{EVERY_DEMUXER, LITE, SIM, profile, up_to};
use crate::sound::{listen, tone};

/// Serves `bytes` as `/clip`, with ranges, but never a byte from `cut` on.
pub fn serve(bytes: Vec<u8>, cut: usize) -> String {
    serve_and(bytes, cut, |_| ())
}

/// `after` gets each connection once its bytes are sent.
fn serve_and(bytes: Vec<u8>, cut: usize, after: fn(&TcpStream)) -> String {
    let (listener, bytes) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(bytes));
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let bytes = Arc::clone(&bytes);
            std::thread::spawn(move || answer(&stream, &bytes, cut).map(|()| after(&stream)));
        }
    });
    address
}

fn read_head(stream: &TcpStream) -> Vec<String> {
    BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect()
}

fn answer(mut stream: &TcpStream, bytes: &[u8], cut: usize) -> std::io::Result<()> {
    let request = read_head(stream);
    if !request.first().is_some_and(|line| line.starts_with("GET /clip ")) {
        return write!(stream, "HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n");
    }
    let from = request
        .iter()
        .find_map(|line| line.to_lowercase().strip_prefix("range: bytes=")?.split('-').next()?.parse().ok())
        .unwrap_or(0);
    let (last, total) = (bytes.len() - 1, bytes.len());
    write!(
        stream,
        "HTTP/1.1 206 Partial\r\nContent-Range: bytes {from}-{last}/{total}\r\nContent-Length: {}\r\n\r\n",
        total - from
    )?;
    stream.write_all(bytes.get(from..cut.min(total)).unwrap_or_default())
}

#[test]
fn a_url_plays_with_sound_and_seeks_exactly() {
    let fixtures = Fixtures::default();
    for clip in ["clip.mp4", "clip.mkv"] {
        fixtures.numbered(
            clip,
            Raw::frames(250),
            &format!("-f lavfi -i aevalsrc=0.5*sin(2*PI*1000*t):d=10 {H264} -c:a aac"),
        );
        let server = serve(fixtures.read(clip), usize::MAX);
        for program in EVERY_DEMUXER {
            assert_eq!(program.play(&fixtures, &format!("{server}/clip --untimed")).numbers(), up_to(250));
            let (played, sound) =
                listen(program, &fixtures, &format!("{server}/clip --script 'pause; seek 5.03; seek 9.03; resume'"));
            assert_eq!((&played.numbers()[..3], played.count("bytes_copied")), (&[0, 125, 225][..], 0));
            assert!((sound.pitch_after(sound.onsets()[0] + 0.05) - 1_000.0).abs() < 30.0);
        }
    }
}

#[test]
fn a_connection_that_fails_or_breaks_is_named_as_the_cause() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(500), &format!("{H264} -movflags faststart"));
    let bytes = fixtures.read("clip.mp4");
    let server = serve(bytes.clone(), bytes.len() * 3 / 4);
    // The port stays ours, and its owner hangs up on everyone.
    let rude = TcpListener::bind("127.0.0.1:0").unwrap();
    let rude_url = format!("http://{}/clip", rude.local_addr().unwrap());
    std::thread::spawn(move || rude.incoming().for_each(drop));
    for program in EVERY_DEMUXER {
        program.refuse(&fixtures, &format!("{rude_url} --headless"), 1, &[&rude_url, "connection failed"]);
        program.refuse(&fixtures, &format!("{server}/other --headless"), 1, &["connection failed", "404"]);
    }
    std::thread::scope(|scope| {
        for program in EVERY_DEMUXER {
            let (fixtures, call) = (&fixtures, format!("{server}/clip --headless --untimed"));
            scope.spawn(move || program.refuse(fixtures, &call, 1, &["connection broke", "hung up"]));
        }
    });
}

#[test]
fn https_plays_only_from_a_server_that_is_trusted() {
    let fixtures = Fixtures::default();
    fixtures.numbered_from(7, "clip.mp4", Raw::frames(5), H264);
    let nginx = Server::nginx(fixtures.folder());
    let (url, trust) = (format!("{}/clip.mp4", nginx.origin("https")), nginx.trust());
    for program in EVERY_DEMUXER {
        program.refuse(
            &fixtures,
            &format!("probe {url}"),
            1,
            &["not trusted", trust.split('=').nth(1).unwrap(), "--trust"],
        );
        assert_eq!(program.shot(&fixtures, &format!("{url} --trust {trust}")).number(), 7);
        let mut trusting = program.command(&fixtures, &format!("probe {url}"));
        assert!(trusting.env("SSL_CERT_FILE", nginx.certificate()).output().unwrap().status.success());
    }
}

#[test]
fn a_file_is_downloaded_once_and_a_seek_inside_the_cache_makes_no_request() {
    let fixtures = Fixtures::default();
    let noise = "-f lavfi -i nullsrc=s=160x128:d=10,geq=random(1)*255:128:128 -f lavfi -i sine=d=10";
    fixtures.ffmpeg(&format!("{noise} -c:v libx264 -qp 10 -g 25 -preset ultrafast -c:a aac back.mp4"));
    fixtures.write("a.srt", "1\n00:00:01,000 --> 00:00:09,000\nOne\n");
    fixtures.ffmpeg("-i back.mp4 -i a.srt -map 0 -c copy -movflags faststart front.mp4 -map 0 -map 1 -c copy -disposition:s forced a.mkv");
    let (nginx, samba) = (Server::nginx(fixtures.folder()), Server::samba(fixtures.folder(), ""));
    let cases = [
        ("http", &nginx, "back.mp4"),
        ("http", &nginx, "front.mp4"),
        ("http", &nginx, "a.mkv"),
        ("smb", &samba, "public/back.mp4"),
    ];
    for ((scheme, server, path), program) in
        cases.into_iter().flat_map(|case| EVERY_DEMUXER.map(|program| (case, program)))
    {
        let run = |arguments: &str| {
            let link = Link::to(server.port);
            program.succeed(&fixtures, &format!("{scheme}://127.0.0.1:{}/{path} --headless {arguments}", link.port));
            let conditions = link.conditions();
            (conditions.bytes_down, conditions.connections)
        };
        let (bytes, connections) = run("--speed 10");
        let share = bytes as f64 / fixtures.read(path.rsplit('/').next().unwrap()).len() as f64;
        println!("{program:?} {scheme} {path}: {share:.3}");
        assert!((0.99..=1.05).contains(&share), "{program:?} {path}: {share}");
        if scheme == "http" {
            let with_seeks = run("--script 'pause; wait 1; seek 8; seek 2; seek 6; seek 0; quit'");
            assert!(
                with_seeks.0 <= bytes + 65_536 && with_seeks.1 == connections,
                "{program:?} {path}: {with_seeks:?}"
            );
        }
    }
}

#[test]
fn a_connection_that_drops_at_twenty_places_costs_no_frame_and_no_sound() {
    let fixtures = Fixtures::default();
    let tone = "-f lavfi -i aevalsrc=0.5*sin(2*PI*500*t):d=3:s=48000";
    fixtures.numbered("clip.mkv", Raw::frames(75), &format!("{tone} {H264} -c:a pcm_s16le"));
    fixtures.ffmpeg("-i clip.mkv -c:v copy -c:a aac -b:a 256k -f hls -hls_time 1 -hls_playlist_type vod clip.m3u8");
    let nginx = Server::nginx(fixtures.folder());
    for ((name, bytes), program) in [("clip.mkv", 280_000), ("clip.m3u8", 50_000)]
        .into_iter()
        .flat_map(|it| EVERY_DEMUXER.map(|program| (it, program)))
    {
        in_real_time(|| {
            let link = Link::to(nginx.port);
            link.drop_at_random(20, bytes, 3);
            let (played, sound) = listen(program, &fixtures, &format!("http://127.0.0.1:{}/{name}", link.port));
            assert_eq!((played.numbers(), link.conditions().drops.len()), (up_to(75), 0), "{program:?} {name}");
            assert!(sound.onsets().len() == 1 && (sound.loud_length() - 3.0).abs() < 0.05, "{program:?} {name}");
        });
    }
}

#[test]
fn a_server_without_ranges_or_a_length_plays_and_a_web_page_is_named() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mkv", Raw::frames(50), &format!("-f lavfi -i sine=d=2 {H264} -c:a aac"));
    let serve_plainly = |body: Vec<u8>| {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}/clip.mkv", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                read_head(&stream);
                let _ = stream.write_all(&[b"HTTP/1.0 200 OK\r\n\r\n", &body[..]].concat());
            }
        });
        url
    };
    let [clip, page] = [fixtures.read("clip.mkv"), b"<!DOCTYPE html><form>".to_vec()].map(serve_plainly);
    for program in EVERY_DEMUXER {
        assert_eq!(program.play(&fixtures, &format!("{clip} --untimed")).numbers(), up_to(50));
        program.refuse(&fixtures, &format!("{page} --headless"), 1, &["web page", "log in"]);
    }
}

#[test]
fn a_radio_station_is_joined_again_after_a_break_and_a_seek_does_not_wait_for_it() {
    let fixtures = Fixtures::default();
    let parts = [(500, 2.0), (2_000, 6.0)].map(|(hertz, seconds)| {
        fixtures.ffmpeg(&format!("{} -b:a 256k -write_xing 0 -id3v2_version 0 part.mp3", tone(hertz, seconds)));
        fixtures.read("part.mp3")
    });
    for program in EVERY_DEMUXER {
        let (listener, parts) = (TcpListener::bind("127.0.0.1:0").unwrap(), parts.clone());
        let url = format!("http://{}/radio", listener.local_addr().unwrap());
        // The second connection stays open until the player leaves.
        std::thread::spawn(move || {
            for (at, mut stream) in listener.incoming().flatten().take(2).enumerate() {
                read_head(&stream);
                let _ = stream.write_all(&[b"HTTP/1.0 200 OK\r\nicy-name: One\r\n\r\n", &parts[at][..]].concat());
                let _ = (at == 1).then(|| read_head(&stream));
            }
        });
        let (_, sound) = listen(program, &fixtures, &format!("{url} --script 'wait 0.5; seek 100; wait 1; quit'"));
        let pitches =
            [sound.onsets()[0] + 0.1, sound.length() - 0.4].map(|time| (sound.pitch_after(time) / 100.0).round());
        assert_eq!(pitches, [5.0, 20.0], "{program:?}");
    }
}

#[test]
fn a_server_that_stalls_is_given_up_and_can_be_left_at_any_time() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(500), &format!("{H264} -movflags faststart"));
    fixtures.numbered_from(900, "next.mp4", Raw::frames(2), H264);
    let bytes = fixtures.read("clip.mp4");
    let server = serve_and(bytes.clone(), bytes.len() * 3 / 4, |mut stream| {
        drop(std::io::copy(&mut stream, &mut std::io::sink()))
    });
    let dead = TcpListener::bind("127.0.0.1:0").unwrap();
    for program in EVERY_DEMUXER {
        let played =
            program.play(&fixtures, &format!("{server}/clip next.mp4 --untimed --script 'pause; wait 1; next'"));
        assert_eq!((played.numbers(), played.stderr.as_str()), (vec![0, 900, 901], ""));
    }
    std::thread::scope(|scope| {
        for program in EVERY_DEMUXER {
            let (fixtures, call) = (&fixtures, format!("{server}/clip --headless --untimed"));
            scope.spawn(move || program.refuse(fixtures, &call, 1, &["connection broke", "does not answer"]));
        }
        for address in ["http", "smb"].map(|scheme| format!("{scheme}://{}/a/b", dead.local_addr().unwrap())) {
            let fixtures = &fixtures;
            scope.spawn(move || SIM.refuse(fixtures, &format!("{address} --headless"), 1, &["does not answer"]));
        }
    });
}

#[test]
fn a_device_goes_through_the_systems_proxy() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mkv", Raw::frames(50), &format!("-f lavfi -i sine=d=2 {H264} -c:a aac"));
    // Only the proxy has the clip.
    let (bytes, server) = (fixtures.read("clip.mkv"), serve(vec![0], 0));
    let (proxy, (log, requests)) = (TcpListener::bind("127.0.0.1:0").unwrap(), std::sync::mpsc::channel());
    let device = profile(&format!(r#""http_proxy": "{}""#, proxy.local_addr().unwrap()));
    std::thread::spawn(move || {
        for mut stream in proxy.incoming().flatten() {
            log.send(read_head(&stream).swap_remove(0)).unwrap();
            write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", bytes.len())
                .and_then(|()| stream.write_all(&bytes))
                .unwrap();
        }
    });
    assert_eq!(SIM.play(&fixtures, &format!("{server}/clip --untimed {device}")).numbers(), up_to(50));
    assert_eq!(requests.try_iter().collect::<Vec<_>>(), [format!("GET {server}/clip HTTP/1.1")]);
}

#[test]
fn a_device_believes_a_short_tracks_end() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(30), &format!("-f lavfi -i sine=d=5 {H264}"));
    let server = serve(fixtures.read("clip.mp4"), usize::MAX);
    assert_eq!(LITE.play(&fixtures, &format!("{server}/clip --untimed")).numbers(), up_to(30));
}

#[test]
fn sound_that_ends_early_is_no_broken_connection() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mkv", Raw::frames(100), &format!("-f lavfi -i sine=d=0.5 {H264} -c:a aac"));
    let server = serve(fixtures.read("clip.mkv"), usize::MAX);
    assert_eq!(LITE.play(&fixtures, &format!("{server}/clip --speed 2")).stderr, "");
}

#[test]
fn a_header_may_take_longer_to_come_than_a_server_may_be_silent() {
    const PIECES: u32 = 6;
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(5), &format!("{H264} -movflags faststart"));
    let (bytes, listener) = (fixtures.read("clip.mp4"), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("http://{}/clip", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut stream, _) = listener.accept()?;
        answer(&stream, &bytes, 0)?;
        let (slow, rest) = bytes.split_at(PIECES as usize);
        for byte in slow {
            std::thread::sleep(NETWORK_SILENCE / (PIECES - 1));
            stream.write_all(&[*byte])?;
        }
        stream.write_all(rest)
    });
    assert!(LITE.succeed(&fixtures, &format!("probe {url}")).stdout.contains("video h264"));
}
