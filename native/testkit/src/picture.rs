//! A picture to assert on.

use std::io::Cursor;
use std::path::Path;

use crate::NUMBER_BITS;

#[derive(PartialEq, Eq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// From rows of RGB or RGBA.
    pub fn new(width: u32, height: u32, bytes: &[u8]) -> Self {
        let (width, height) = (width as usize, height as usize);
        let pixels = bytes.chunks(bytes.len() / (width * height)).map(|it| [it[0], it[1], it[2]]).collect();
        Self { width, height, pixels }
    }

    pub fn load(path: &Path) -> Self {
        let file = std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let mut reader = png::Decoder::new(Cursor::new(file)).read_info().expect("a PNG");
        let mut bytes = vec![0; reader.output_buffer_size().expect("a PNG that fits in memory")];
        let info = reader.next_frame(&mut bytes).expect("a whole PNG");
        Self::new(info.width, info.height, &bytes)
    }

    /// All the pictures in a folder, in the order of their names.
    pub fn load_all(folder: &Path) -> Vec<Self> {
        let entries = std::fs::read_dir(folder).expect("a folder of pictures");
        let mut paths: Vec<_> = entries.map(|entry| entry.expect("a readable folder").path()).collect();
        paths.sort();
        paths.iter().map(|path| Self::load(path)).collect()
    }

    pub fn size(&self) -> (usize, usize) {
        (self.width, self.height)
    }

    /// The highest level of any channel.
    pub fn brightest(&self) -> u8 {
        let (width, height) = self.size();
        (0..height).flat_map(|y| (0..width).flat_map(move |x| self.at(x, y))).max().unwrap_or(0)
    }

    pub fn at(&self, x: usize, y: usize) -> [u8; 3] {
        self.pixels[y * self.width + x]
    }

    /// In decibels, over red, green and blue. Equal pictures get 100.
    pub fn psnr(&self, other: &Self) -> f64 {
        assert_eq!(self.size(), other.size());
        let (ours, theirs) = (self.pixels.as_flattened(), other.pixels.as_flattened());
        let squares: f64 =
            ours.iter().zip(theirs).map(|(&ours, &theirs)| f64::from(ours.abs_diff(theirs)).powi(2)).sum();
        (10.0 * (255.0 * 255.0 * ours.len() as f64 / squares).log10()).min(100.0)
    }

    /// The number that a frame of a numbered clip shows, if it is as wide as the picture.
    #[track_caller]
    pub fn number(&self) -> usize {
        self.try_number().expect("bars that are black or white")
    }

    pub fn try_number(&self) -> Option<usize> {
        let bit = |bar: usize| match self.at((2 * bar + 1) * self.width / (2 * NUMBER_BITS), self.height / 2) {
            [0..64, 0..64, 0..64] => Some(0),
            [192..=255, 192..=255, 192..=255] => Some(1 << bar),
            _ => None,
        };
        (0..NUMBER_BITS).map(bit).sum()
    }

    /// Checks every pixel for which `expected` has a colour, in levels from 0 to 255.
    #[track_caller]
    pub fn assert_matches(&self, tolerance: f64, what: &str, expected: impl Fn(usize, usize) -> Option<[f64; 3]>) {
        let places = (0..self.height).flat_map(|y| (0..self.width).map(move |x| (x, y)));
        let mut checked = 0;
        for (x, y, wanted) in places.filter_map(|(x, y)| Some((x, y, expected(x, y)?))) {
            let got = self.at(x, y);
            let is_close = got.iter().zip(wanted).all(|(&got, wanted)| (f64::from(got) - wanted).abs() <= tolerance);
            assert!(is_close, "{what}: ({x}, {y}) is {got:?}, not {wanted:.1?}");
            checked += 1;
        }
        assert!(checked > 0, "{what}: no pixel was checked");
    }
}
