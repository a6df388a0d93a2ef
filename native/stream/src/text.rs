//! Segments of subtitles that are plain documents: WebVTT, or TTML.

use zeroplay_core::backend::DemuxedPacket;
use zeroplay_core::media::Packet;
use zeroplay_core::subtitle::raw_cues;
use zeroplay_core::time::{MediaTime, Span};

use crate::timeline::from_mpeg_ticks;

/// Their times are those of the timestamps of the stream's pictures.
pub fn webvtt_packets(text: &str) -> Vec<DemuxedPacket> {
    let lines: Vec<_> = text.trim_start_matches('\u{feff}').lines().map(str::trim).collect();
    let offset = lines.iter().find_map(|line| timestamp_map(line)).unwrap_or_default();
    let packets = raw_cues(&lines).map(|cue| {
        // As WebM stores it: a line for the cue's name, one for its settings, and the text.
        packet(format!("\n{}\n{}", cue.settings, cue.text).into_bytes(), cue.start + offset, cue.end - cue.start)
    });
    packets.collect()
}

pub fn packet(data: Vec<u8>, start: MediaTime, duration: Span) -> DemuxedPacket {
    let packet = Packet { data, pts: Some(start), is_key: true, ..Packet::default() };
    DemuxedPacket { packet, duration: Some(duration), ..DemuxedPacket::default() }
}

/// From `X-TIMESTAMP-MAP=LOCAL:00:00:00.000,MPEGTS:900000`, by RFC 8216, section 3.5.
fn timestamp_map(line: &str) -> Option<Span> {
    let fields = line.strip_prefix("X-TIMESTAMP-MAP=")?;
    let field = |name| fields.split(',').find_map(|field| field.trim().strip_prefix(name));
    let local = field("LOCAL:")?.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f64>().ok()?))?;
    Some(from_mpeg_ticks(field("MPEGTS:")?.parse().ok()?) - Span::from_seconds(local))
}

#[test]
fn cues_are_moved_by_the_timestamp_map() {
    let text = "WEBVTT\nX-TIMESTAMP-MAP=MPEGTS:900000,LOCAL:00:01:00.000\n\n01:02.000 --> 01:03.500 line:0\nOne\n";
    let [cue] = &webvtt_packets(text)[..] else { panic!() };
    assert_eq!((cue.packet.pts, cue.duration), (Some(MediaTime::from_seconds(12.0)), Some(Span::from_millis(1_500))));
    assert_eq!(cue.packet.data, b"\nline:0\nOne");
}
