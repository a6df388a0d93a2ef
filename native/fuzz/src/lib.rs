//! The fuzz targets' bodies. `make fuzz` runs them, and `findings/` keeps each input that has broken one.

use std::fs::File;
use std::io::Write;

use rustix::fs::{MemfdFlags, memfd_create};
use zeroplay_core::bitstream::MetadataReader;
use zeroplay_core::container::Container;
use zeroplay_core::media::Packet;
use zeroplay_core::signal::CancelToken;
use zeroplay_core::subtitle::{Subtitles, embedded};
use zeroplay_core::time::MediaTime;
use zeroplay_core::{ErrorKind, FileRange};
use zeroplay_net::{Address, Content, FileList, parse_listing};

/// Subtitle files: the encoding's guess, SRT, WebVTT and ASS.
pub fn subtitles(bytes: &[u8]) {
    if let Some(Ok(subtitles)) = file_of(bytes).map(|file| Subtitles::read(&file, None)) {
        check(&subtitles);
    }
}

/// All that the player reads of a video by itself: its structure, its tracks and its subtitles.
pub fn container(bytes: &[u8]) {
    let Some((container, file)) = file_of(bytes).and_then(|file| Some((Container::of(&file)?, file))) else { return };
    let _ = (container.truncation(&file), container.require_base_layer(&file));
    container.titles(&file);
    for track in container.tracks(&file).iter().filter(|track| track.is_text()).take(4) {
        let subtitles = Subtitles::default();
        let scan = embedded::scan(
            &file,
            track.index,
            MediaTime::from_seconds(20.0),
            &subtitles,
            &CancelToken::default(),
            || (),
        );
        assert!(scan.as_ref().err().is_none_or(|error| error.kind() != ErrorKind::Internal), "{scan:?}");
        check(&subtitles);
    }
}

/// What is read of coded pictures: field flags, Dolby Vision and HDR10+.
pub fn bitstream(bytes: &[u8]) {
    let packet = Packet { data: bytes.to_vec(), pts: None, is_key: true, is_hidden: false, new_config: None };
    for (codec, config) in
        ["h264", "hevc", "mpeg2video", "av1"].into_iter().flat_map(|codec| [(codec, &[][..]), (codec, bytes)])
    {
        let metadata = MetadataReader::new(codec, config).read(&packet);
        assert!(metadata.scene_peak.is_none_or(|peak| peak.nits.is_finite() && peak.nits > 0.0));
    }
}

/// What a server can send: manifests, playlists, indexes and subtitles of streams, lists, listings and redirects.
pub fn network(bytes: &[u8]) {
    let (folder, text) =
        (Address::parse("https://nas.test/films/").expect("an address"), String::from_utf8_lossy(bytes));
    assert!(zeroplay_stream::parse_as_everything(bytes, &folder).iter().all(Address::is_encrypted));
    let _ = (Content::of(bytes), Address::parse(&text), FileList::from_file(bytes));
    if let Ok(target) = folder.follow(bytes) {
        assert!(target.is_encrypted(), "{text}");
    }
    for entry in FileList::from_network(bytes, &folder).into_iter().flat_map(|list| list.entries) {
        assert!(Address::parse(&entry.location).is_ok_and(|address| !address.is_on_share()), "{}", entry.location);
    }
    for entry in parse_listing(&text, &folder).into_iter().flatten() {
        assert!(!entry.name.contains('/') && !matches!(entry.name.as_str(), "" | "." | ".."), "{}", entry.name);
    }
}

/// Without libFuzzer, a target runs once on each file that it is given.
pub fn replay(target: fn(&[u8])) -> std::io::Result<()> {
    std::env::args_os().skip(1).try_for_each(|path| std::fs::read(path).map(|bytes| target(&bytes)))
}

/// `None` for no bytes, which the player refuses before any parser sees them.
fn file_of(bytes: &[u8]) -> Option<FileRange> {
    let mut file = File::from(memfd_create("input", MemfdFlags::CLOEXEC).expect("a memory file"));
    file.write_all(bytes).expect("room in memory");
    FileRange::from_file(file, 0, None).ok()
}

/// What the rest of the player relies on, whatever the input was.
fn check(subtitles: &Subtitles) {
    let cues = subtitles.cues();
    assert!(cues.is_sorted_by_key(|cue| cue.start));
    for cue in cues.iter().take(20) {
        assert!(cue.start < cue.end && !subtitles.at(cue.start).0.is_empty());
        assert!(!cue.text().contains(|character: char| character.is_control() && character != '\n'));
        assert!(cue.runs.iter().all(|(_, style)| (0.0..=0.5).contains(&style.size)));
        assert!(cue.place.point.iter().flatten().all(|share| share.is_finite()));
    }
}

#[test]
fn no_finding_comes_back() {
    let findings: Vec<_> = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/findings")).unwrap().collect();
    assert!(!findings.is_empty());
    for path in findings.into_iter().map(|entry| entry.unwrap().path()) {
        let (bytes, (done, wait)) = (std::fs::read(&path).unwrap(), std::sync::mpsc::channel());
        std::thread::spawn(move || done.send([bitstream, container, network, subtitles].map(|target| target(&bytes))));
        assert!(wait.recv_timeout(std::time::Duration::from_secs(60)).is_ok(), "{path:?} hangs or panics");
    }
}
