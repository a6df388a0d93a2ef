//! A live HLS stream whose server keeps pace with an untimed player, so that hours pass in seconds.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use zeroplay_core::{Repeat, Source, Start};
use zeroplay_render::Options;
use zeroplay_sim::Device;
use zeroplay_testkit::{CountingHeap, Fixtures};

use crate::by_length;
use crate::session::{Linux, Phone, Session, Stage, on_device};

const SEGMENT_SECONDS: u64 = 10;
const FRAME_SECONDS: u64 = 2;
const FRAMES_A_ROUND: u64 = 200;
/// By then the back buffer is full.
const WARM_UP_ROUNDS: u64 = 5;
const ROUNDS_COMPARED: usize = 4;
const SLACK_KB: usize = 256;
/// The timestamps wrap after this many segments.
const SEGMENTS_BEFORE_WRAP: u64 = 50;
const WRAP: u64 = 1 << 33;

struct Broadcast {
    segment: Vec<u8>,
    /// The window follows the segment that was asked for last.
    latest: AtomicU64,
}

impl Broadcast {
    fn start(fixtures: &Fixtures) -> (Arc<Self>, Source) {
        let noise = "nullsrc=s=192x128:r=0.5:d=10,geq=random(1)*255:128:128";
        fixtures.ffmpeg(&format!("-f lavfi -i {noise} -c:v libx264 -qp 1 -g 1 -preset ultrafast segment.ts"));
        let broadcast = Arc::new(Self { segment: fixtures.read("segment.ts"), latest: AtomicU64::new(0) });
        let (listener, own) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::clone(&broadcast));
        let source = Source::from_url(&format!("http://{}/live", listener.local_addr().unwrap())).unwrap();
        std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| drop(own.answer(&stream))));
        (broadcast, source)
    }

    fn answer(&self, mut stream: &TcpStream) -> std::io::Result<()> {
        let request: Vec<_> =
            BufReader::new(stream).lines().map_while(Result::ok).take_while(|it| !it.is_empty()).collect();
        let number = request.first().and_then(|line| line.split(['/', ' ']).nth(2)?.parse().ok());
        let body = number.map_or_else(|| self.playlist().into_bytes(), |number| self.segment(number));
        let head = format!("HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: {}\r\n\r\n", body.len());
        stream.write_all(&[head.into_bytes(), body].concat())
    }

    /// Its target duration is far too short, which lets the player ask again at once.
    fn playlist(&self) -> String {
        let first = self.latest.load(SeqCst);
        let (day, second) = (1 + first * SEGMENT_SECONDS / 86_400, first * SEGMENT_SECONDS % 86_400);
        let date = format!("2026-01-{day:02}T{:02}:{:02}:{:02}Z", second / 3_600, second / 60 % 60, second % 60);
        let segments: String =
            (first..first + 30).map(|number| format!("#EXTINF:{SEGMENT_SECONDS},\n{number}\n")).collect();
        format!(
            "#EXTM3U\n#EXT-X-TARGETDURATION:0.1\n#EXT-X-MEDIA-SEQUENCE:{first}\n#EXT-X-PROGRAM-DATE-TIME:{date}\n{segments}"
        )
    }

    fn segment(&self, number: u64) -> Vec<u8> {
        self.latest.fetch_max(number, SeqCst);
        let ticks = WRAP + (number * SEGMENT_SECONDS) * 90_000 - SEGMENTS_BEFORE_WRAP * SEGMENT_SECONDS * 90_000;
        let mut bytes = self.segment.clone();
        for packet in bytes.chunks_mut(188).filter(|packet| packet[1] & 0x40 != 0) {
            let payload = if packet[3] & 0x20 == 0 { 4 } else { 5 + usize::from(packet[4]) };
            if packet[payload..].starts_with(&[0, 0, 1, 0xe0]) {
                shift_timestamp(&mut packet[payload + 9..][..5], ticks);
            }
        }
        bytes
    }
}

/// A PES header has a timestamp's bits in three groups, each followed by a marker.
fn shift_timestamp(field: &mut [u8], ticks: u64) {
    let bits = field.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    let time = ((bits >> 33 & 7) << 30 | (bits >> 17 & 0x7fff) << 15 | bits >> 1 & 0x7fff) + ticks;
    let bits = bits & 0xf1_0001_0001 | (time >> 30 & 7) << 33 | (time >> 15 & 0x7fff) << 17 | (time & 0x7fff) << 1;
    field.copy_from_slice(&bits.to_be_bytes()[3..]);
}

fn play_for_hours<S: Stage>(_: &Device, fixtures: &Fixtures, options: &Options) {
    let (mut session, (broadcast, source)) =
        (Session::<S>::open(fixtures, options, 0, true), Broadcast::start(fixtures));
    session.player.set_repeat(Repeat::Off).wait().unwrap();
    assert!(session.player.open(source, Start::Beginning).wait().unwrap().duration.is_none());
    let (rounds, before) =
        (by_length(13, 86_400 / FRAME_SECONDS / FRAMES_A_ROUND + 1), session.player.stats().frames_presented);
    let mut held_kb = Vec::new();
    for round in 0..rounds {
        session.play(FRAMES_A_ROUND);
        session.player.pause().wait().unwrap();
        std::thread::sleep(Duration::from_millis(50));
        held_kb.extend((round >= WARM_UP_ROUNDS).then(|| CountingHeap::bytes_held() / 1_024));
        // A pause that outlasts the window.
        if round == 2 {
            broadcast.latest.fetch_add(1_000, SeqCst);
        }
    }
    // The buffer rises and falls, so its lowest states are compared.
    let [early, late] =
        [0, held_kb.len() - ROUNDS_COMPARED].map(|from| *held_kb[from..][..ROUNDS_COMPARED].iter().min().unwrap());
    let (stats, position) = (session.player.stats(), session.player.position().seconds());
    println!("{position} s of a live stream on {}: {early} KB to {late} KB", std::any::type_name::<S>());
    assert!(late <= early + SLACK_KB, "{held_kb:?}");
    let played = ((stats.frames_presented - before) * FRAME_SECONDS) as f64;
    assert!((position - played).abs() < 10.0 && stats.frames_dropped == 0, "{position} s after {played} s of frames");
}

#[test]
fn a_live_stream_runs_in_flat_memory_through_a_wrap_and_a_lost_window() {
    on_device(play_for_hours::<Phone>);
    on_device(play_for_hours::<Linux>);
}
