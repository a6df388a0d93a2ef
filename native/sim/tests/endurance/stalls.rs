//! A source that stops delivering. Each request is answered while it still stalls, so no answer has waited for it.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use zeroplay_core::limits::NETWORK_SILENCE;
use zeroplay_core::time::MediaTime;
use zeroplay_core::{Repeat, Source, Start, State};
use zeroplay_render::Options;
use zeroplay_sim::{Device, Speakers};
use zeroplay_testkit::{Fixtures, H264, Link, Raw, in_real_time};

use crate::TIMEOUT;
use crate::session::{Linux, Phone, Session, Stage, on_device};

const SECONDS: usize = 20;

/// Serves one file on loopback, and holds back its bytes from `limit` on.
struct Server {
    bytes: Vec<u8>,
    limit: AtomicUsize,
    is_holding_back: AtomicBool,
}

impl Server {
    /// `share` of the file gets through.
    fn start(fixtures: &Fixtures, share: f64) -> (Arc<Self>, Source) {
        let encoder = format!("-f lavfi -i sine=d={SECONDS} {H264} -c:a pcm_s16le -ac 2 -live 1");
        fixtures.numbered("long.mkv", Raw::frames(25 * SECONDS), &encoder);
        let bytes = fixtures.read("long.mkv");
        let limit = AtomicUsize::new((bytes.len() as f64 * share) as usize);
        let server = Arc::new(Self { bytes, limit, is_holding_back: AtomicBool::new(false) });
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let source = Source::from_url(&format!("http://{}/long.mkv", listener.local_addr().unwrap())).unwrap();
        let shared = Arc::clone(&server);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let server = Arc::clone(&shared);
                std::thread::spawn(move || server.answer(&stream));
            }
        });
        (server, source)
    }

    fn answer(&self, mut stream: &TcpStream) -> std::io::Result<()> {
        let request: Vec<_> =
            BufReader::new(stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
        let start_of =
            |line: &String| line.to_lowercase().strip_prefix("range: bytes=")?.split('-').next()?.parse().ok();
        let (from, total) = (request.iter().find_map(start_of).unwrap_or(0), self.bytes.len());
        let range = format!("Content-Range: bytes {from}-{}/{total}\r\nContent-Length: {}", total - 1, total - from);
        write!(stream, "HTTP/1.1 206 Partial\r\n{range}\r\n\r\n")?;
        let held_from = self.limit.load(SeqCst).clamp(from, total);
        stream.write_all(&self.bytes[from..held_from])?;
        while self.limit.load(SeqCst) < total {
            self.is_holding_back.store(true, SeqCst);
            std::thread::sleep(Duration::from_millis(5));
        }
        stream.write_all(&self.bytes[held_from..])
    }

    fn release(&self) {
        self.limit.store(usize::MAX, SeqCst);
    }
}

#[track_caller]
fn wait_until(is_so: impl Fn() -> bool) {
    let began = Instant::now();
    while !is_so() {
        assert!(began.elapsed() < TIMEOUT);
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// A request that waited for the source would be answered only when the connection timed out.
fn assert_answers_without_the_source<S: Stage>(session: &Session<S>) {
    let began = Instant::now();
    session.player.pause().wait().unwrap();
    session.player.detach().wait().unwrap();
    session.player.close().wait().unwrap();
    println!("pause, detach and close took {:?}", began.elapsed());
    assert!(began.elapsed() < NETWORK_SILENCE / 3);
}

fn stall_in_an_open<S: Stage>(_: &Device, fixtures: &Fixtures, options: &Options) {
    let (session, (server, source)) = (Session::<S>::open(fixtures, options, 0, false), Server::start(fixtures, 0.0));
    let opening = session.player.open(source, Start::Beginning);
    wait_until(|| server.is_holding_back.load(SeqCst));
    assert_answers_without_the_source(&session);
    assert!(opening.wait().is_err());
    server.release();
}

fn stall_in_a_seek<S: Stage>(_: &Device, fixtures: &Fixtures, options: &Options) {
    let (mut session, (server, source)) =
        (Session::<S>::open(fixtures, options, 0, false), Server::start(fixtures, 0.5));
    session.player.open(source, Start::Beginning).wait().unwrap();
    session.play(3);
    session.player.seek(MediaTime::from_seconds(18.0)).wait().unwrap();
    wait_until(|| server.is_holding_back.load(SeqCst));
    assert_answers_without_the_source(&session);
    server.release();
}

fn stall_in_the_background<S: Stage>(_: &Device, fixtures: &Fixtures, options: &Options) {
    let (mut session, (server, source)) =
        (Session::<S>::open(fixtures, options, 0, false), Server::start(fixtures, 0.5));
    session.player.set_repeat(Repeat::Off).wait().unwrap();
    session.player.open(source, Start::Beginning).wait().unwrap();
    session.player.set_speed(4.0).wait().unwrap();
    session.play(3);
    let player = &session.player;
    player.set_video_enabled(false).wait().unwrap();
    wait_until(|| player.state() == State::Buffering && player.position().seconds() > 5.0);
    std::thread::sleep(Duration::from_millis(500));
    assert!(player.position().seconds() < 10.5, "the clock ran on without the sound: {:?}", player.position());
    server.release();
    wait_until(|| player.state() == State::Playing && player.position().seconds() > 11.0);
}

fn open_a_clone<S: Stage>(_: &Device, fixtures: &Fixtures, options: &Options) {
    let (mut session, (_, source)) = (Session::<S>::open(fixtures, options, 0, false), Server::start(fixtures, 1.0));
    for _ in 0..2 {
        session.player.open(source.clone(), Start::Beginning).wait().unwrap();
        session.play(3);
    }
}

fn drop_in_the_background(device: &Device, fixtures: &Fixtures, options: &Options) {
    const TONE_SECONDS: f64 = 4.0;
    let (loud_samples, mut speakers) = (Arc::<AtomicUsize>::default(), Speakers::default());
    let ear = Arc::clone(&loud_samples);
    speakers.tap = Some(Arc::new(move |_, frames| {
        ear.fetch_add(frames.iter().filter(|it| it[0] > 0.25).count(), SeqCst);
    }));
    device.set_speakers(speakers);
    let level = format!("-f lavfi -i aevalsrc=0.5|0.5:d={TONE_SECONDS}:s=48000");
    fixtures.numbered("tone.mkv", Raw::frames(100), &format!("{level} {H264} -c:a pcm_s16le"));
    let nginx = zeroplay_testkit::Server::nginx(fixtures.folder());
    let (session, link) = (Session::<Phone>::open(fixtures, options, 0, false), Link::to(nginx.port));
    link.conditions().rate = Some(2.5e6);
    let (player, url) = (&session.player, format!("http://127.0.0.1:{}/tone.mkv", link.port));
    player.set_repeat(Repeat::Off).wait().unwrap();
    player.open(Source::from_url(&url).unwrap(), Start::Beginning).wait().unwrap();
    player.set_video_enabled(false).wait().unwrap();
    link.drop_at_random(20, fixtures.read("tone.mkv").len() as u64 / 2, 7);
    player.play().wait().unwrap();
    wait_until(|| player.state() == State::Ended);
    let heard = loud_samples.load(SeqCst) as f64 / 48_000.0;
    assert!(heard > TONE_SECONDS - 0.05 && link.conditions().drops.is_empty(), "{heard} s");
}

#[test]
fn a_connection_that_drops_in_the_background_costs_no_sound() {
    in_real_time(|| on_device(drop_in_the_background));
}

#[test]
fn pause_detach_and_close_do_not_wait_for_an_open() {
    on_device(stall_in_an_open::<Phone>);
    on_device(stall_in_an_open::<Linux>);
}

#[test]
fn pause_detach_and_close_do_not_wait_for_a_seek() {
    on_device(stall_in_a_seek::<Phone>);
    on_device(stall_in_a_seek::<Linux>);
}

#[test]
fn sound_without_a_picture_buffers_and_loses_nothing() {
    on_device(stall_in_the_background::<Phone>);
    on_device(stall_in_the_background::<Linux>);
}

#[test]
fn a_clone_of_the_url_that_is_playing_opens() {
    on_device(open_a_clone::<Phone>);
    on_device(open_a_clone::<Linux>);
}
