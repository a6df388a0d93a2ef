//! URLs, on a loopback server that the test runs.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::sync::Arc;

use zeroplay_core::limits::NETWORK_SILENCE;
use zeroplay_testkit::{Fixtures, H264, Picture, Raw};

use crate::program::{BOTH, EVERY_DEMUXER, LITE, SIM, profile, up_to};
use crate::sound::listen;
use crate::window::Running;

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

fn answer(mut stream: &TcpStream, bytes: &[u8], cut: usize) -> std::io::Result<()> {
    let request: Vec<_> =
        BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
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
        program.refuse(&fixtures, &format!("{server}/other --headless"), 1, &["connection failed"]);
        program.refuse(&fixtures, &format!("{server}/clip --headless --untimed"), 1, &["connection broke"]);
    }
    for program in BOTH {
        program.refuse(&fixtures, &format!("probe {server}/other"), 1, &["404"]);
    }
}

#[test]
fn https_plays_and_but_for_the_lite_build_only_from_a_server_that_is_trusted() {
    let fixtures = Fixtures::default();
    fixtures.numbered_from(7, "clip.mp4", Raw::frames(5), &format!("{H264} -movflags faststart"));
    let openssl = |arguments: &str| {
        let mut command = Command::new("openssl");
        command.current_dir(fixtures.folder()).args(arguments.split(' ')).stdout(Stdio::piped()).stderr(Stdio::null());
        command
    };
    let request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=127.0.0.1";
    assert!(
        openssl(&format!("{request} -addext subjectAltName=IP:127.0.0.1"))
            .status()
            .expect("openssl is installed")
            .success()
    );
    for (program, verifies) in EVERY_DEMUXER.into_iter().zip([true, true, false]) {
        let mut server =
            Running(openssl("s_server -WWW -accept 127.0.0.1:0 -cert cert.pem -key key.pem").spawn().unwrap());
        let mut lines = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().map_while(Result::ok);
        let url = lines.find_map(|line| Some(format!("https://{}/clip.mp4", line.strip_prefix("ACCEPT ")?))).unwrap();
        // OpenHarmony's client checks no certificate, and so neither does the simulator's.
        if verifies {
            program.refuse(&fixtures, &format!("probe {url}"), 1, &["connection failed"]);
        }
        let mut trusting = program.command(&fixtures, &format!("shot {url} -o shot.png"));
        assert!(trusting.env("SSL_CERT_FILE", "cert.pem").status().unwrap().success());
        assert_eq!(Picture::load(&fixtures.path("shot.png")).number(), 7);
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
    for program in EVERY_DEMUXER {
        let played =
            program.play(&fixtures, &format!("{server}/clip next.mp4 --untimed --script 'pause; wait 1; next'"));
        assert_eq!((played.numbers(), played.stderr.as_str()), (vec![0, 900, 901], ""));
    }
    std::thread::scope(|scope| {
        for program in EVERY_DEMUXER {
            let (fixtures, call) = (&fixtures, format!("{server}/clip --headless --untimed"));
            scope.spawn(move || program.refuse(fixtures, &call, 1, &["connection broke"]));
        }
    });
}

#[test]
fn a_device_goes_through_the_systems_proxy_and_downloads_a_file_once() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mkv", Raw::frames(50), &format!("-f lavfi -i sine=d=2 {H264} -c:a aac"));
    // Only the proxy has the clip.
    let (bytes, server) = (fixtures.read("clip.mkv"), serve(vec![0], 0));
    let (proxy, (log, tunnels)) = (TcpListener::bind("127.0.0.1:0").unwrap(), std::sync::mpsc::channel());
    let device = profile(&format!(r#""http_proxy": "{}""#, proxy.local_addr().unwrap()));
    std::thread::spawn(move || {
        for mut stream in proxy.incoming().flatten() {
            let head = BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
            log.send(head.collect::<Vec<_>>().swap_remove(0)).unwrap();
            stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n").and_then(|()| answer(&stream, &bytes, usize::MAX)).unwrap();
        }
    });
    assert_eq!(SIM.play(&fixtures, &format!("{server}/clip --untimed {device}")).numbers(), up_to(50));
    assert_eq!(tunnels.try_iter().collect::<Vec<_>>(), [server.replace("http://", "CONNECT ") + " HTTP/1.1"]);
}

#[test]
fn a_device_reads_on_after_its_buffer_ran_dry_and_believes_a_short_tracks_end() {
    let fixtures = Fixtures::default();
    fixtures.numbered("clip.mp4", Raw::frames(30), &format!("-f lavfi -i sine=d=5 {H264}"));
    let server = serve(fixtures.read("clip.mp4"), usize::MAX);
    let fault = crate::recovery::fault("OH_AVDemuxer_ReadSampleBuffer", 6, 10, "2");
    assert_eq!(LITE.play(&fixtures, &format!("{server}/clip --untimed {fault}")).numbers(), up_to(30));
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
