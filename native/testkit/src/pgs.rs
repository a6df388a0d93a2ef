//! Writes Blu-ray subtitles, for which FFmpeg has no encoder.

/// A striped box in white, yellow and translucent black.
#[derive(Clone, Copy)]
pub struct Caption {
    pub start: f64,
    pub end: f64,
    /// Left, top, width and height.
    pub place: [u16; 4],
    pub is_forced: bool,
}

/// A `.sup` file.
pub fn pgs_file(canvas: [u16; 2], captions: &[Caption]) -> Vec<u8> {
    let words = |words: &[u16]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    let mut file = Vec::new();
    let mut segment = |seconds: f64, kind: u8, parts: &[&[u8]]| {
        let (body, time) = (parts.concat(), ((seconds * 90_000.0).round() as u32).to_be_bytes());
        file.extend([&b"PG"[..], &time, &[0; 4], &[kind], &(body.len() as u16).to_be_bytes(), &body].concat());
    };
    for (number, &Caption { start, end, place: [x, y, width, height], is_forced }) in (0..).zip(captions) {
        let (canvas, window) = (words(&canvas), [&[1, 0][..], &words(&[x, y, width, height])].concat());
        let object = [0, 0, 0, if is_forced { 0x40 } else { 0 }];
        segment(start, 0x16, &[&canvas, &[0x10], &words(&[2 * number]), &[0x80, 0, 0, 1], &object, &words(&[x, y])]);
        segment(start, 0x17, &[&window]);
        // Each colour is its index, Y, Cr, Cb and alpha.
        segment(start, 0x14, &[&[0, 0], &[1, 235, 128, 128, 255], &[2, 210, 146, 16, 255], &[3, 16, 128, 128, 136]]);
        let row = |row: u16| [&[0][..], &(0xc000 | width).to_be_bytes(), &[1 + (row / 4 % 3) as u8, 0, 0]].concat();
        let runs: Vec<_> = (0..height).flat_map(row).collect();
        let length = (runs.len() as u32 + 4).to_be_bytes();
        segment(start, 0x15, &[&[0, 0, 0, 0xc0], &length[1..], &words(&[width, height]), &runs]);
        segment(start, 0x80, &[]);
        segment(end, 0x16, &[&canvas, &[0x10], &words(&[2 * number + 1]), &[0, 0, 0, 0]]);
        segment(end, 0x17, &[&window]);
        segment(end, 0x80, &[]);
    }
    file
}
